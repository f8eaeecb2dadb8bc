"""Stored secrets are encrypted, and their key is kept, shared, changed and lost."""

from datetime import timedelta

import pyotp
import pytest
from sqlalchemy import select

from muhur.base import clock
from muhur.base.database.base import Base
from muhur.base.encryption import key_file, stored
from muhur.base.encryption.cipher import SecretUnreadable
from muhur.base.refusals import SetupError
from muhur.base.settings import Settings
from muhur.core.access.models import SignIn, Staff
from muhur.runtime.features import FEATURES
from muhur.runtime.maintenance import secret_checks
from muhur.runtime.opening import open_platform
from muhur.shared.messages import webhooks
from muhur.shared.messages.models import Delivery, Endpoint
from scripts.testbed.world import PASSWORD
from tests.backend.core.access.test_second_factor import ACCOUNT, enrol, sign_in

URL = "https://hooks.example/"


class Secrets:
    """A second factor, one that is being set up, and a webhook with a present and an old secret."""

    def __init__(self, world):
        self.world, self.clerk, self.api = world, world.staff(), world.program()
        self.phone = enrol(self.clerk)
        world.staff().do(f"{ACCOUNT}/second-factor/start", password=PASSWORD)
        self.api.post("/webhooks", json={"url": URL})
        self.webhook = self.api.post("/webhooks/1/rotate-secret").json()["secret"]
        self.file, self.clear = world.platform.settings.secrets_key, decrypted(world.platform)

    def sign_in(self):
        self.world.travel(minutes=1)
        return sign_in(self.world, self.clerk, self.phone.at(clock.now()))


@pytest.fixture
def secrets(world):
    return Secrets(world)


def decrypted(platform):
    with platform.db.read() as session:
        return sorted(map(platform.cipher.decrypt, stored.every(session, FEATURES)))


def in_clear(world, secrets):
    """Those that a dump of the database has, or the bytes of its files."""
    with world.db.read() as session:
        dump = repr([session.execute(select(table)).all() for table in Base.metadata.sorted_tables]).encode()
    files = b"".join(file.read_bytes() for file in world.platform.settings.data_dir.glob("muhur.sqlite*"))
    return [secret for secret in secrets if secret.encode() in dump + files]


def doctor(world):
    return [(each.status, each.found) for each in secret_checks.examine(world.platform.settings, world.db)]


def start(settings, **changed):
    with open_platform(settings.model_copy(update=changed), needs_key=True) as platform:
        return decrypted(platform)


def test_the_database_has_no_secret_and_no_key_and_a_new_key_changes_no_secret(world, secrets, command, settings_of):
    assert len(secrets.clear) == 4 and {secrets.phone.secret, secrets.webhook} < set(secrets.clear)
    [(old, key)] = key_file.read(secrets.file).items()
    assert in_clear(world, [*secrets.clear, key.decode()]) == []
    assert secrets.file.stat().st_mode & 0o777 == 0o600

    new = command("secrets", "rotate-key", **settings_of(world))["fingerprint"]
    keys = key_file.read(secrets.file)
    assert list(keys) == [old, new]
    secrets.file.write_bytes(keys[new])
    assert decrypted(world.platform) == secrets.clear and secrets.sign_in() == "signed in"
    assert secrets.webhook in world.staff("admin").read("/app/staff/inbox/webhooks")
    assert doctor(world) == [("ok", f"their key {new} is in {secrets.file}")]


def test_the_first_start_encrypts_what_an_older_release_stored_and_leaves_no_copy(world):
    clerk, phone, later = world.staff(), pyotp.TOTP(pyotp.random_base32()), clock.now() + timedelta(days=1)
    clear = [phone.secret, pyotp.random_base32(), "whsec_present", "whsec_old"]
    with world.db.write() as session:
        session.get(Staff, clerk.id).totp_secret, session.scalars(select(SignIn)).one().offered_totp_secret = clear[:2]
        session.add(Endpoint(url=URL, secret=clear[2], old_secrets={clear[3]: 2**32}, resting_until=later))
    assert in_clear(world, clear) == clear and ("warning", "4 are stored in clear") in doctor(world)

    assert start(world.platform.settings) == sorted(clear)
    assert in_clear(world, clear) == [] and [status for status, _ in doctor(world)] == ["ok"]
    assert sign_in(world, clerk, phone.now()) == "signed in"
    assert list(world.all(Endpoint)[0].old_secrets.values()) == [2**32]


def test_a_server_with_another_data_folder_needs_the_same_key_and_makes_none(world, tmp_path):
    settings = world.platform.settings
    start(settings)
    second = Settings(data_dir=tmp_path / "second", database_url=settings.database)
    with pytest.raises(SetupError, match=r"not in .*second/secrets\.key: copy .* MUHUR_SECRETS_KEY_FILE"):
        start(second)
    assert not second.secrets_key.exists()
    assert start(second, secrets_key_file=settings.secrets_key) == []
    key_file.add_new(second.secrets_key)
    with pytest.raises(SetupError, match="which is not in"):
        start(second)
    second.secrets_key.write_text("a password")
    with pytest.raises(SetupError, match="is damaged"):
        start(second)


def test_a_backup_brings_its_key_unless_it_is_kept_apart(world, secrets, command, settings_of, tmp_path):
    assert command("backup", tmp_path / "whole", **settings_of(world))["secrets_key"]
    command("restore", tmp_path / "whole", data_dir=tmp_path / "first")
    assert start(Settings(data_dir=tmp_path / "first")) == secrets.clear
    assert (tmp_path / "first/secrets.key").stat().st_mode & 0o777 == 0o600
    if world.db.is_sqlite:
        assert not command("backup", tmp_path / "apart", "--without-key", **settings_of(world))["secrets_key"]
        command("restore", tmp_path / "apart", data_dir=tmp_path / "second")
        with pytest.raises(SetupError, match="which is not in"):
            start(Settings(data_dir=tmp_path / "second"))
        assert start(Settings(data_dir=tmp_path / "second"), secrets_key_file=secrets.file) == secrets.clear


def test_a_lost_key_lets_nobody_past_the_second_factor_until_it_is_replaced(world, secrets, command, settings_of):
    with pytest.raises(SetupError, match="no key is lost"):
        command("secrets", "replace-lost-key", "--yes", **settings_of(world))
    secrets.file.unlink()
    with world.db.write() as session:
        webhooks.announce(session, "block.lifted", dict)
    with pytest.raises(SecretUnreadable):
        world.run_jobs()
    assert [(each.state, each.attempts) for each in world.all(Delivery)] == [("waiting", 0)]
    assert secrets.sign_in() == secrets.api.post("/webhooks", json={"url": URL}).json()["code"] == "secret_unreadable"
    assert [status for status, _ in doctor(world)] == ["failed"]
    for arguments, cause in (("rotate-key", "which is not in"), ("replace-lost-key", "remove 1 second factors")):
        with pytest.raises(SetupError, match=cause):
            command("secrets", arguments, **settings_of(world))
    assert not secrets.file.exists()

    report = command("secrets", "replace-lost-key", "--yes", **settings_of(world))
    assert (report["second_factors"], report["webhooks"]) == ([secrets.clerk.username], [1])
    [new] = start(world.platform.settings)
    assert secrets.api.get("/webhooks").json()["items"][0]["secret"] == new != secrets.webhook
    assert sign_in(world, secrets.clerk) == "signed in"
