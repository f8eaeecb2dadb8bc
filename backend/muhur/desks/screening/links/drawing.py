"""A graph as boxes in columns: the centre, its values, their people, those people's values, and their people.

Boxes in a column never overlap, so every label can be read however many there are.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from statistics import mean

from muhur.desks.screening.links.graph import Graph
from muhur.desks.screening.links.values import Value

WIDTH, GAP, MARGIN = 118, 30, 4
PERSON_HEIGHT, VALUE_HEIGHT, SPACE = 22, 32, 5
MOST_VALUES = 24
"""Beyond these, a value is drawn only if it is someone's only way to the centre."""
LABEL_LENGTH = 17

_Key = int | Value | None


@dataclass(eq=False)
class Box:
    about: _Key
    """A person's id, a value, or None for the centre."""
    column: int
    parents: list["Box"] = field(default_factory=list)
    middle: float = 0

    @property
    def is_value(self) -> bool:
        return isinstance(self.about, Value)

    @property
    def height(self) -> int:
        return VALUE_HEIGHT if self.is_value else PERSON_HEIGHT

    @property
    def x(self) -> int:
        return MARGIN + self.column * (WIDTH + GAP)

    @property
    def y(self) -> int:
        return round(self.middle - self.height / 2)

    def line_from(self, parent: "Box") -> str:
        """As the data of an SVG path."""
        start, bend, y = f"{parent.x + WIDTH} {parent.middle:.0f}", self.x - GAP // 2, f"{self.middle:.0f}"
        return f"M{start}C{bend} {parent.middle:.0f} {bend} {y} {self.x} {y}"


@dataclass(frozen=True)
class Drawing:
    boxes: list[Box]
    values_left_out: int

    @property
    def width(self) -> int:
        return max(box.x for box in self.boxes) + WIDTH + MARGIN

    @property
    def height(self) -> int:
        return max(box.y + box.height for box in self.boxes) + MARGIN


def of(graph: Graph) -> Drawing:
    joining = dict.fromkeys(_joining(graph))
    drawn = dict.fromkeys(linked.values[0] for linked in graph.shown.values())
    drawn |= dict.fromkeys(islice((each for each in joining if each not in drawn), max(0, MOST_VALUES - len(drawn))))
    between, boxes = set(graph.between), dict[_Key, Box]({None: Box(None, 0)})
    for step in (1, 2):
        for value in (value for value in drawn if (value in between) == (step == 2)):
            parents = [None] if step == 1 else _of_first_step(graph, value)
            boxes[value] = Box(value, 2 * step - 1, [boxes[parent] for parent in parents])
        for linked in (linked for linked in graph.shown.values() if linked.step == step):
            shared = [boxes[value] for value in linked.values if value in drawn]
            boxes[linked.person_id] = Box(linked.person_id, 2 * step, shared)
    return Drawing(_placed(list(boxes.values())), len(joining) - len(drawn))


def shortened(text: str, length: int = LABEL_LENGTH) -> str:
    """Tokens tend to differ at their ends, so the middle goes."""
    return text if len(text) <= length else f"{text[: length // 2 - 1]}…{text[length // 2 - length :]}"


def _of_first_step(graph: Graph, value: Value) -> list[_Key]:
    return [each for each in graph.sharers[value] if each in graph.shown and graph.shown[each].step == 1]


def _joining(graph: Graph) -> Iterator[Value]:
    """The values that join two of the shown people, or one of them with the centre."""
    for linked in graph.shown.values():
        yield from (value for value in linked.values if linked.step == 1 or _of_first_step(graph, value))
    yield from (value for value in graph.between if len(_of_first_step(graph, value)) > 1)


def _placed(boxes: list[Box]) -> list[Box]:
    """Each box lies as near to those that lead to it as its column allows, which keeps lines short and few crossed.

    The centre is at the top, so that a tall drawing begins with it.
    """
    placed = list[Box]()
    for column in range(5):
        own, free = [box for box in boxes if box.column == column], float(MARGIN)
        wanted = {box: mean(parent.middle for parent in box.parents) if box.parents else 0 for box in own}
        for box in sorted(own, key=wanted.__getitem__):
            box.middle = max(wanted[box], free + box.height / 2, MARGIN + VALUE_HEIGHT / 2)
            free = box.middle + box.height / 2 + SPACE
            placed.append(box)
        if column == 2:
            _beside_their_people([box for box in placed if box.column == 1], own)
    return placed


def _beside_their_people(values: list[Box], people: list[Box]) -> None:
    """Move the centre's values down to the first person whom each leads to."""
    free = 0.0
    for box in values:
        first = min(person.middle for person in people if box in person.parents)
        box.middle = max(box.middle, first, free)
        free = box.middle + VALUE_HEIGHT + SPACE
