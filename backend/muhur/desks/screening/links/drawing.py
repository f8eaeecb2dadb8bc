"""A graph as boxes in columns: the centre above its values, their people, those people's values, and their people.

Boxes in a column never overlap, so every label can be read however many there are.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice

from muhur.desks.screening.links.graph import Graph
from muhur.desks.screening.links.values import Value

WIDTH, INDENT, MARGIN = 118, 24, 4
GAP, WIDE_GAP, FEW_BOXES = 26, 70, 20
"""Between columns. Many lines need more room to be told apart."""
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
    x: int = MARGIN
    middle: float = 0
    leads_to_fraud: bool = False
    """Whether it is a known fraud, or on the way to one."""

    @property
    def is_value(self) -> bool:
        return isinstance(self.about, Value)

    @property
    def height(self) -> int:
        return VALUE_HEIGHT if self.is_value else PERSON_HEIGHT

    @property
    def y(self) -> int:
        return round(self.middle - self.height / 2)

    def line_from(self, parent: "Box") -> str:
        """As the data of an SVG path."""
        start, end = round(parent.middle), round(self.middle)
        if parent.column == 0:
            return f"M{parent.x + INDENT // 2} {start}V{end}H{self.x}"
        bend = (parent.x + WIDTH + self.x) // 2
        return f"M{parent.x + WIDTH} {start}C{bend} {start} {bend} {end} {self.x} {end}"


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
            boxes[linked.person_id] = Box(linked.person_id, 2 * step, shared, leads_to_fraud=linked.is_fraud)
    for box in reversed(boxes.values()):
        for parent in box.parents:
            parent.leads_to_fraud |= box.leads_to_fraud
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
    """Each column is in the order of the boxes that lead to it, which keeps the lines short and few of them crossed."""
    centre, *others = boxes
    centre.middle, gap = MARGIN + centre.height / 2, GAP if len(boxes) <= FEW_BOXES else WIDE_GAP
    top, placed = MARGIN + centre.height + SPACE + VALUE_HEIGHT / 2, [centre]
    for column in (1, 3):
        values = _stacked([box for box in others if box.column == column], lambda _: top)
        people = _stacked([box for box in others if box.column == column + 1], _highest_parent)
        free = top
        for box in values:  # Each moves down beside the first person whom it leads to.
            box.middle = max(free, min((each.middle for each in people if each.parents[0] is box), default=free))
            free = box.middle + box.height + SPACE
        placed += values + people
    for box in others:
        box.x += INDENT + (box.column - 1) * (WIDTH + gap)
    return placed


def _stacked(column: list[Box], highest: Callable[[Box], float]) -> list[Box]:
    free = 0.0
    for box in column:
        box.parents.sort(key=lambda parent: parent.middle)
    for box in (ordered := sorted(column, key=_highest_parent)):
        box.middle = max(free, highest(box))
        free = box.middle + box.height + SPACE
    return ordered


def _highest_parent(box: Box) -> float:
    return box.parents[0].middle
