"""`muhur demo`, `muhur serve` and `muhur worker`."""

import typer

from muhur.base.refusals import SetupError
from muhur.runtime.cli.options import Host, Port


def demo(port: Port = 8000, host: Host = "127.0.0.1") -> None:
    """Run everything with sample data, in MUHUR_DATA_DIR or else ./muhur-demo."""
    from muhur.runtime import own_worker, server
    from muhur.runtime.demo.run import run

    with server.until_stopped(), own_worker.supervised() as supervisor:
        run(host, port, supervisor)


def serve(port: Port = 8000, host: Host = "127.0.0.1") -> None:
    """Run the pages, the API, the jobs and, without MUHUR_RPC_URL, a local chain."""
    from sqlalchemy import select

    from muhur.core.access import service as access
    from muhur.core.access.models import Staff
    from muhur.runtime import own_worker, server
    from muhur.runtime.app import create_app
    from muhur.runtime.demo.cast import Cast
    from muhur.runtime.opening import load_settings, open_platform

    settings = load_settings()
    with (
        server.until_stopped(),
        own_worker.supervised() as supervisor,
        server.listening(settings, host, port) as address,
        server.sole_server(settings),
        open_platform(settings, needs_key=True) as platform,
    ):
        with platform.db.read() as session:
            if Cast.stored(session) is not None:
                raise SetupError(
                    "this is the demo's data, whose keys are public: run `muhur demo`, or use another folder"
                )
            has_staff = session.scalar(select(Staff.id).limit(1)) is not None
        with platform.db.write(quiet=True) as session:
            access.end_sign_ins_of_closed_ways(session, settings)
        app = create_app(platform)
        app.state.ready.set()
        with server.connected(platform, embed=True), server.serving(app, address, supervisor):
            typer.echo(f"Mühür is at {address.url}/app")
            if not has_staff and settings.oidc_issuer is None:
                typer.echo("Nobody can sign in yet: run `muhur staff create NAME --role admin`.", err=True)
            supervisor.watch()


def worker() -> None:
    """Run jobs only."""
    from muhur.runtime import server, tuning
    from muhur.runtime.opening import load_settings, open_platform
    from muhur.runtime.worker.threads import working

    tuning.switch_threads_sooner()
    settings = load_settings()
    with (
        server.until_stopped(),
        server.named_worker(settings) as worker_id,
        open_platform(settings, create=False, needs_key=True) as platform,
        server.connected(platform, embed=False),
        working(platform, worker_id),
    ):
        typer.echo("The worker is running. Ctrl-C stops it.")
        server.wait()
