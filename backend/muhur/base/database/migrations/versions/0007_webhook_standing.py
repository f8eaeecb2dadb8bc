"""Let a webhook's endpoint be disabled, and keep its old secrets for a while."""

import sqlalchemy as sa
from alembic import op

revision = "0007_webhook_standing"
down_revision = "0006_policy_patches"


def upgrade() -> None:
    op.add_column("webhook_endpoints", sa.Column("disabled_at", sa.DateTime(), nullable=True))
    op.add_column("webhook_endpoints", sa.Column("old_secrets", sa.JSON(none_as_null=True), nullable=True))
