"""`muhur secrets`."""

import json
from typing import Annotated

import typer

from muhur.base.refusals import SetupError
from muhur.runtime.cli.options import Json

app = typer.Typer(help="The key that encrypts second factors and webhook secrets.", no_args_is_help=True)


@app.command()
def rotate_key(as_json: Json = False) -> None:
    """Encrypt every stored secret with a new key. Second factors and webhooks keep working."""
    from muhur.base.encryption import stored
    from muhur.runtime.maintenance import secrets_key
    from muhur.runtime.opening import load_settings, open_platform

    with open_platform(load_settings(), create=False) as platform:
        with platform.db.write() as session:
            fingerprint = secrets_key.rotate(platform, session)
        stored.wipe_clear_copies(platform.db)
    file = platform.settings.secrets_key
    said = f"The key is now {fingerprint}. Copy {file} to every server that has a file of its own."
    typer.echo(json.dumps({"fingerprint": fingerprint, "file": str(file)}) if as_json else said)


@app.command()
def replace_lost_key(
    yes: Annotated[bool, typer.Option("--yes", help="Do it. Without this, it only says what it would do.")] = False,
    as_json: Json = False,
) -> None:
    """Make a new key, remove the second factors that cannot be read, and give such webhooks new secrets."""
    from muhur.runtime.maintenance import secrets_key
    from muhur.runtime.opening import load_settings, open_platform

    with open_platform(load_settings(), create=False) as platform, platform.db.write() as session:
        file = platform.settings.secrets_key
        if not (lost := secrets_key.losses(platform, session)):
            raise SetupError(f"no key is lost: every secret can be read with {file}")
        names, numbers = [one.username for one in lost.staff], [one.id for one in lost.endpoints]
        if not yes:
            raise SetupError(
                f"this would remove {len(names)} second factors and replace {len(numbers)} webhook secrets, for good: "
                "if no other server and no backup has the key, run it again with --yes"
            )
        secrets_key.replace_lost(platform, session, lost)
    if as_json:
        typer.echo(json.dumps({"file": str(file), "second_factors": names, "webhooks": numbers}))
        return
    typer.echo(f"The key is in {file}. Copy it to every server that has a file of its own.")
    if names:
        typer.echo(f"These must set up their second factor again: {', '.join(names)}.")
    if numbers:
        typer.echo(f"Give the receivers of these webhooks their new secrets: {', '.join(map(str, numbers))}.")
