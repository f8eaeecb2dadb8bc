"""Schemathesis makes requests from our OpenAPI, both fitting and unfit. No job runs, so no webhook is ever called."""

import os
from collections import Counter
from contextlib import suppress

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis.errors import Unsatisfiable
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error

from scripts.testbed.readings import read_as
from tests.desks import add_rule, send

pytestmark = pytest.mark.slow

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "2"))
"""For each operation, of each kind."""


def test_no_request_causes_a_server_error(world):
    api, faults, statuses = world.program(), {}, Counter()
    read_as(world, world.citizen(deposit=0), 1105)
    add_rule(api, "value > 1", "OPEN_FRAUD_CASE")
    send(api)
    world.app.state.ready.set()

    def try_out(cases):
        @settings(
            max_examples=EXAMPLES,
            derandomize=True,
            database=None,
            deadline=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(cases)
        def run(case):
            try:
                response = case.call(headers={"Authorization": api.headers["Authorization"]})
                statuses[response.status_code] += 1
                case.validate_response(response, checks=[not_a_server_error])
            except (Exception, BaseExceptionGroup) as error:
                faults[case.operation.label] = (error, case.path_parameters, case.query, case.body)

        with suppress(Unsatisfiable):
            run()

    schema = schemathesis.openapi.from_asgi("/openapi.json", world.app)
    schema.config.generation.update(with_security_parameters=False)
    operations = [each.ok() for each in schema.get_all_operations()]
    for operation in operations:
        try_out(operation.as_strategy(GenerationMode.POSITIVE))
        if operation.body or operation.query or operation.path_parameters:
            try_out(operation.as_strategy(GenerationMode.NEGATIVE))
    assert faults == {}
    assert statuses[200] > len(operations) / 2 and statuses[422] > len(operations) / 2 and statuses[401] == 0


@pytest.mark.sqlite_only
def test_no_two_types_share_a_title(world):
    """A generated client names its classes by title, and leaves out whatever uses a title twice."""
    schemas = world.app.openapi()["components"]["schemas"]
    titles = Counter(schema["title"] for name, schema in schemas.items() if not name.endswith("-Output"))
    assert [title for title, count in titles.items() if count > 1] == []
    assert [name for name in schemas if name.startswith("muhur")] == [], (
        "a module's path would change when the module moves"
    )
