"""1,000 mixed rules, all matches returned, one thread: Mühür's engine beside zen-engine (`pip install zen-engine`).

A fifth of the rules have arithmetic, two fields compared, or `like`.
"""

import argparse
import json
import os
import random
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import zen

from muhur_oracle.rules.compiler import compile_condition
from muhur_oracle.rules.conditions import holds
from muhur_oracle.rules.engine import Engine
from muhur_oracle.rules.fields import CARD_TYPES, Desk

MERCHANTS = [f"M{number}" for number in range(200)]
COUNTRIES = ["TR", "DE", "GB", "US", "NL", "FR", "RU", "NG", "BR", "CN", "AZ", "IR"]
COLUMNS = ("merchant", "amount", "cardType", "cardCountry", "minute", "payments_15min_count", "channel")
NUMBERS = ("payments_30d_avg", "payments_30d_max", "payments_24h_sum", "payments_30d_sum")
DOMAINS = [f"mail{number}.example" for number in range(300)]
WORDS = ["giyim", "market", "petrol", "bilet", "oyun", "kuyumcu", "eczane", "kitap", "otel", "kargo"]
EVENTS_A_TURN = 500
CHANNELS = ["web", "app", "pos", "link"]

Event = dict[str, Any]


def clock_time(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"


def make_formula(dice: random.Random, is_varied: bool) -> tuple[str, dict[str, str]]:
    """A test with arithmetic or `like`. zen-engine gets its quickest equivalent, and folds each text only once."""
    times, more, share = dice.randrange(20, 120) / 10, dice.randrange(100, 5000), dice.randrange(50, 99) / 100
    domain, word, start, merchant = (
        dice.choice(DOMAINS),
        dice.choice(WORDS),
        dice.randrange(100),
        dice.choice(MERCHANTS),
    )
    calculations = [f"amount > {times} * payments_30d_avg", f"payments_24h_sum / payments_30d_sum > {share}"]
    patterns = [
        (f"meta.email like '*@{domain}'", {"email": f'endsWith($, "@{domain}")'}),
        (f"merchant like '{merchant.lower()}'", {"name": f'"{merchant.lower()}"'}),
    ]
    if is_varied:
        calculations += [
            f"amount > payments_30d_max + {more}",
            f"amount > {times} * payments_30d_avg + {more}",
            f"(payments_24h_sum - amount) / payments_15min_count > {times} * payments_30d_max",
        ]
        both_ends = f'startsWith($, "user{start}") and endsWith($, "@{domain}")'
        patterns += [
            (f"meta.email like 'user{start}*@{domain}'", {"email": both_ends}),
            (f"meta.shop like '*{word} {start}*'", {"shop": f'contains($, "{word} {start}")'}),
        ]
    return dice.choice(
        [*((text, {"formula": text}) for text in [*calculations, "cardCountry != ipCountry"]), *patterns]
    )


def make_rule(dice: random.Random, mix: str | None) -> tuple[str, dict[str, str]]:
    """One rule of two to five tests, as Mühür writes it and as the cells of a decision table.

    With a `mix`, one of them is a formula. In the mix `bare` it is the only one, so no quick test can rule it out.
    """
    merchant, low, burst = dice.choice(MERCHANTS), dice.randrange(500, 20_000), dice.randrange(3, 12)
    types, countries = json.dumps(dice.sample(CARD_TYPES, 2)), json.dumps(dice.sample(COUNTRIES, 2))
    start, channel = dice.randrange(1440), dice.choice(CHANNELS)
    end = (start + dice.randrange(30, 240)) % 1440
    tests = {
        "merchant": (f"merchant == '{merchant}'", f'"{merchant}"'),
        "amount": dice.choice(
            [(f"amount > {low}", f"> {low}"), (f"amount between {low} and {low + 500}", f"[{low}..{low + 500}]")]
        ),
        "cardType": dice.choice(
            [(f"cardType in {types}", types[1:-1]), (f"cardType notIn {types}", f"not in {types}")]
        ),
        "cardCountry": (f"cardCountry in {countries}", countries[1:-1]),
        "minute": (
            f"hourOfDay between '{clock_time(start)}' and '{clock_time(end)}'",
            f"[{start}..{end})" if start < end else f">= {start}, < {end}",
        ),
        "payments_15min_count": (f"payments_15min_count >= {burst}", f">= {burst}"),
        "channel": (f"meta contains 'channel={channel}'", f'"{channel}"'),
    }
    chosen = dice.sample(COLUMNS, 0 if mix == "bare" else dice.randint(2, 5) - bool(mix))
    texts, cells = [tests[name][0] for name in chosen], {name: tests[name][1] for name in chosen}
    if mix:
        text, cell = make_formula(dice, mix != "everyday")
        texts, cells = [*texts, text], cells | cell
    return " && ".join(texts), cells


def make_event(dice: random.Random) -> Event:
    return {
        "merchant": dice.choice(MERCHANTS),
        "amount": round(dice.lognormvariate(6.5, 1.3), 2),
        "cardType": dice.choice(CARD_TYPES),
        "cardCountry": dice.choice(COUNTRIES) if dice.random() < 0.3 else "TR",
        "minute": dice.randrange(1440),
        "payments_15min_count": 1 + int(dice.expovariate(0.7)),
        "channel": dice.choice(CHANNELS),
        "ipCountry": dice.choice(COUNTRIES) if dice.random() < 0.1 else "TR",
        "email": f"User{dice.randrange(10**6)}@{dice.choice(DOMAINS).title()}",
        "shop": f"The {dice.choice(WORDS).title()} {dice.randrange(5000)}",
        **{name: round(dice.lognormvariate(size, 0.8), 2) for name, size in zip(NUMBERS, (6.5, 8, 7, 9), strict=True)},
    }


def as_values(event: Event) -> dict[str, str]:
    in_meta = ("channel", "email", "shop")
    values = {
        f"meta.{name}" if name in in_meta else name: str(value) for name, value in event.items() if name != "minute"
    }
    average = Fraction(values["payments_30d_avg"]) + Fraction(1, 30_000)  # As most are, it is a fraction.
    return {**values, "payments_30d_avg": str(average), "hourOfDay": clock_time(event["minute"])}


def decision_table(rows: Sequence[dict[str, str]]) -> dict[str, Any]:
    folded = {"name": "lower(merchant)", "email": "lower(email)", "shop": "lower(shop)"}
    used = {name for cells in rows for name in cells}
    inputs = {name: folded.get(name, name) for name in (*COLUMNS, *folded) if name in used} | {"formula": None}
    table = {
        "hitPolicy": "collect",
        "inputs": [{"id": name, "name": name, "field": field} for name, field in inputs.items()],
        "outputs": [{"id": "rule", "name": "rule", "field": "rule"}],
        "rules": [
            {"_id": str(place), **dict.fromkeys(inputs, ""), **cells, "rule": str(place)}
            for place, cells in enumerate(rows)
        ],
    }
    nodes = [("in", "inputNode", {}), ("table", "decisionTableNode", {"content": table}), ("out", "outputNode", {})]
    return {
        "nodes": [{"id": name, "name": name, "type": kind, **rest} for name, kind, rest in nodes],
        "edges": [{"id": a, "sourceId": a, "targetId": b} for a, b in (("in", "table"), ("table", "out"))],
    }


def timed(match: Callable[[Any], Any], inputs: Sequence[Any]) -> tuple[float, list[Any]]:
    """By processor time, which other programs on the machine change least."""
    started = time.process_time()
    answers = [match(each) for each in inputs]
    return time.process_time() - started, answers


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rules", type=int, default=1000)
    parser.add_argument("--events", type=int, default=10_000, help="in each round; no event comes twice")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--mix", choices=["everyday", "varied", "bare"], default="everyday", help="of the formulas")
    options, dice = parser.parse_args(), random.Random(1)
    texts, rows = zip(
        *(make_rule(dice, None if place % 5 else options.mix) for place in range(options.rules)), strict=True
    )
    conditions = [compile_condition(text, Desk.PAYMENTS, {}) for text in texts]
    engine, table = Engine(conditions), decision_table(rows)
    loader = zen.ZenEngine({"loader": {"type": "static", "content": {"rules": table}}})
    ways = {
        "static loader": lambda event: loader.evaluate("rules", event),
        "decision": loader.get_decision("rules").evaluate,
    }

    turns = max(1, options.events // EVENTS_A_TURN)
    for number in range(1, options.rounds + 1):
        seconds, matches = defaultdict[str, float](float), 0
        for _ in range(turns):  # The machine's speed drifts, so the engines take turns.
            events = [make_event(dice) for _ in range(EVENTS_A_TURN)]
            values = [as_values(event) for event in events]
            took, answers = timed(engine.matches, values)
            seconds["ours"] += took
            matches += sum(map(len, answers))
            for way, evaluate in ways.items():
                took, results = timed(evaluate, events)
                seconds[way] += took
                if [sorted(int(row["rule"]) for row in result["result"]) for result in results] != answers:
                    raise SystemExit(f"zen-engine's {way} gives other answers")
        plain, _ = timed(lambda each: [holds(condition, each) for condition in conditions], values[:100])
        way, sent = min(ways, key=seconds.__getitem__), turns * EVENTS_A_TURN
        print(
            f"round {number}{' (cold)' if number == 1 else ''}: Mühür {sent / seconds['ours']:,.0f} events/s, "
            f"zen-engine ({way}) {sent / seconds[way]:,.0f}: {seconds[way] / seconds['ours']:.1f} times. "
            f"Plain interpreter {100 / plain:,.0f}. {matches / sent:.1f} matches an event, the same in both. "
            f"Load {os.getloadavg()[0]:.1f}."
        )


if __name__ == "__main__":
    main()
