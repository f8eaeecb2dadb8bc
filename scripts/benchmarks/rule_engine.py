"""1,000 mixed rules, all matches returned, one thread: Mühür's engine beside zen-engine (`pip install zen-engine`)."""

import argparse
import json
import os
import random
import time
from collections.abc import Callable, Sequence
from typing import Any

import zen

from muhur_oracle.rules.compiler import compile_condition
from muhur_oracle.rules.conditions import holds
from muhur_oracle.rules.engine import Engine
from muhur_oracle.rules.fields import CARD_TYPES, Desk

MERCHANTS = [f"M{number}" for number in range(200)]
COUNTRIES = ["TR", "DE", "GB", "US", "NL", "FR", "RU", "NG", "BR", "CN", "AZ", "IR"]
COLUMNS = ("merchant", "amount", "cardType", "cardCountry", "minute", "payments_15min_count", "channel")
CHANNELS = ["web", "app", "pos", "link"]

Event = dict[str, Any]


def clock_time(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"


def make_rule(dice: random.Random) -> tuple[str, dict[str, str]]:
    """One rule of two to five tests, as Mühür writes it and as the cells of a decision table."""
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
    chosen = dice.sample(COLUMNS, dice.randint(2, 5))
    return " && ".join(tests[name][0] for name in chosen), {name: tests[name][1] for name in chosen}


def make_event(dice: random.Random) -> Event:
    return {
        "merchant": dice.choice(MERCHANTS),
        "amount": round(dice.lognormvariate(6.5, 1.3), 2),
        "cardType": dice.choice(CARD_TYPES),
        "cardCountry": dice.choice(COUNTRIES) if dice.random() < 0.3 else "TR",
        "minute": dice.randrange(1440),
        "payments_15min_count": 1 + int(dice.expovariate(0.7)),
        "channel": dice.choice(CHANNELS),
    }


def as_values(event: Event) -> dict[str, str]:
    values = {name: str(value) for name, value in event.items() if name not in ("minute", "channel")}
    return {**values, "hourOfDay": clock_time(event["minute"]), "meta.channel": event["channel"]}


def decision_table(rows: Sequence[dict[str, str]]) -> dict[str, Any]:
    table = {
        "hitPolicy": "collect",
        "inputs": [{"id": name, "name": name, "field": name} for name in COLUMNS],
        "outputs": [{"id": "rule", "name": "rule", "field": "rule"}],
        "rules": [
            {"_id": str(place), **dict.fromkeys(COLUMNS, ""), **cells, "rule": str(place)}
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
    return len(inputs) / (time.process_time() - started), answers


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rules", type=int, default=1000)
    parser.add_argument("--events", type=int, default=10_000, help="in each round; no event comes twice")
    parser.add_argument("--rounds", type=int, default=3)
    options, dice = parser.parse_args(), random.Random(1)
    texts, rows = zip(*(make_rule(dice) for _ in range(options.rules)), strict=True)
    conditions = [compile_condition(text, Desk.PAYMENTS, {}) for text in texts]
    engine, table = Engine(conditions), decision_table(rows)
    loader = zen.ZenEngine({"loader": {"type": "static", "content": {"rules": table}}})
    ways = {
        "static loader": lambda event: loader.evaluate("rules", event),
        "decision": loader.get_decision("rules").evaluate,
    }

    for number in range(1, options.rounds + 1):
        events = [make_event(dice) for _ in range(options.events)]
        values = [as_values(event) for event in events]
        ours, answers = timed(engine.matches, values)
        theirs = {}
        for way, evaluate in ways.items():
            theirs[way], results = timed(evaluate, events)
            if [sorted(int(row["rule"]) for row in result["result"]) for result in results] != answers:
                raise SystemExit(f"zen-engine's {way} gives other answers")
        plain, _ = timed(lambda each: [holds(condition, each) for condition in conditions], values[:100])
        way = max(theirs, key=theirs.__getitem__)
        print(
            f"round {number}{' (cold)' if number == 1 else ''}: Mühür {ours:,.0f} events/s, zen-engine ({way}) "
            f"{theirs[way]:,.0f}: {ours / theirs[way]:.1f} times. Plain interpreter {plain:,.0f}. "
            f"{sum(map(len, answers)) / len(answers):.1f} matches an event, the same in both. "
            f"Load {os.getloadavg()[0]:.1f}."
        )


if __name__ == "__main__":
    main()
