"""A pytest plugin that keeps the suite quick on two cores."""

import gc
from functools import partial, partialmethod

import jinja2
import pytest
from slipcover import Slipcover

# Once a line has run this often, SlipCover searches every module for probes to remove, in a tenth of a second. Its
# default is 50, and xdist's workers do not get `--threshold`.
Slipcover.__init__ = partialmethod(Slipcover.__init__, d_miss_threshold=500_000)
# Here, since importing and collecting make many objects and little garbage.
gc.set_threshold(100_000)


class CompiledTemplates(jinja2.BytecodeCache):
    """Each test has an application of its own, and would compile the same templates again."""

    def __init__(self):
        self._code = {}

    def load_bytecode(self, bucket):
        bucket.code = self._code.get((bucket.key, bucket.checksum))

    def dump_bytecode(self, bucket):
        self._code[bucket.key, bucket.checksum] = bucket.code


class CompiledStatements(dict):
    """And an engine of its own. SQLAlchemy's keys start with the engine's dialect, whose name will do."""

    def get(self, key):
        return super().get((key[0].name, *key[1:]))

    def __setitem__(self, key, compiled):
        super().__setitem__((key[0].name, *key[1:]), compiled)


@pytest.fixture(scope="session", autouse=True)
def _share_what_never_changes():
    from muhur.base.database import postgresql, sqlite
    from muhur.core.web import rendering
    from scripts.testbed import world

    make, compiled = rendering.environment, CompiledTemplates()

    def environment(*arguments):
        jinja = make(*arguments)
        jinja.bytecode_cache = compiled
        return jinja

    routes, create_app = {}, world.create_app

    def with_known_routes(platform):
        """FastAPI works out each route's parameters again for each application."""
        app = create_app(platform)
        app.router = routes.setdefault(tuple(map(id, platform.features)), app.router)
        return app

    gc.freeze()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rendering, "environment", environment)
        sharing = partial(sqlite.create_engine, execution_options={"compiled_cache": CompiledStatements()})
        for module in (sqlite, postgresql):
            patch.setattr(module, "create_engine", sharing)
        patch.setattr(world, "create_app", with_known_routes)
        yield


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file goes to one worker, for its fixtures' sake. So do the browser tests, which share a demo."""
    # The longest groups go first, so that no worker is left to finish one alone.
    items.sort(key=lambda item: (not item.get_closest_marker("browser"), item.path.stem != "test_faults"))
    for item in items:
        item.add_marker(pytest.mark.xdist_group("browser" if item.get_closest_marker("browser") else item.path.stem))
