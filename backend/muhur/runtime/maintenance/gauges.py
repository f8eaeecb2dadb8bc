"""The installation's state as Prometheus takes it: read at each scrape, so that every server says the same."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from prometheus_client import Metric
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.parser import text_string_to_metric_families
from prometheus_client.registry import Collector
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from muhur.base import clock
from muhur.base.platform import Platform
from muhur.core.chain import confirmations, indexer, outbox
from muhur.core.chain.models import ChainAction
from muhur.core.ledger import proofs
from muhur.runtime.worker import presence
from muhur_oracle.chain import node


class Installation(Collector):
    def __init__(self, platform: Platform) -> None:
        self._platform = platform

    def collect(self) -> Iterator[Metric]:
        with self._platform.db.read() as session:
            indexed = indexer.indexed_up_to(session)
            stored = [*_of_processes(session), *self._of_queues(session), *_of_sealing(session)]
        yield from stored
        yield from self._of_chain(indexed)

    def _of_queues(self, session: Session) -> Iterator[Metric]:
        depth = GaugeMetricFamily("muhur_queue_depth", "Jobs that are due or running.", labels=["name"])
        for job in (job for feature in self._platform.features for job in feature.jobs):
            if job.backlog is None:
                depth.add_metric([job.name], len(list(job.due(self._platform, session))))
            else:
                depth.add_metric([job.name], session.scalars(job.backlog).one())
        yield depth
        is_open = ChainAction.state.in_(outbox.OPEN)
        calls, oldest = session.execute(select(func.count(), func.min(ChainAction.created_at)).where(is_open)).one()
        yield GaugeMetricFamily("muhur_outbox_depth", "The server's calls that are not mined yet.", calls)
        yield GaugeMetricFamily("muhur_outbox_lag_seconds", "The age of the oldest of them.", _age(oldest))

    def _of_chain(self, indexed: int) -> Iterator[Metric]:
        chain, wanted = self._platform.chain, self._platform.settings.confirmations
        try:
            is_up = chain.w3.eth.chain_id == chain.id
            confirmed = confirmations.last_confirmed(chain.w3, wanted, chain.w3.eth.block_number)
            coins = {signer: chain.w3.eth.get_balance(key.address) / 10**18 for signer, key in chain.keys.items()}
        except node.NODE_ERRORS:
            is_up = False
        yield GaugeMetricFamily("muhur_node_up", "Whether the node answers, and is on our chain.", is_up)
        if is_up:
            lag = max(0, confirmed - indexed)
            yield GaugeMetricFamily("muhur_indexing_lag_blocks", "Confirmed blocks that are not in the copy.", lag)
            for signer, held in coins.items():
                yield GaugeMetricFamily(f"muhur_{signer}_balance", f"The {signer}'s gas money, in whole coins.", held)


def _of_processes(session: Session) -> Iterator[Metric]:
    """The counts of a server and of its own worker are added up, under the name that they share."""
    yield GaugeMetricFamily("muhur_workers", "Processes that run jobs and are alive.", len(presence.alive(session)))
    families, totals = dict[str, Metric](), defaultdict[tuple[str, str, frozenset[tuple[str, str]]], float](float)
    for process in presence.processes(session):
        name = process.id.removesuffix(presence.OF_REQUESTS)
        for own in text_string_to_metric_families(process.metrics):
            families.setdefault(own.name, Metric(own.name, own.documentation, own.type))
            for sample in own.samples:
                totals[own.name, sample.name, frozenset({**sample.labels, "worker": name}.items())] += sample.value
    for (family, sample_name, labels), value in totals.items():
        families[family].add_sample(sample_name, dict(labels), value)
    yield from families.values()


def _of_sealing(session: Session) -> Iterator[Metric]:
    waiting, since = proofs.count_entries(session) - proofs.sealed_size(session), proofs.unsealed_since(session)
    yield GaugeMetricFamily("muhur_sealing_lag_entries", "Entries that no checkpoint covers yet.", waiting)
    yield GaugeMetricFamily("muhur_sealing_lag_seconds", "The age of the oldest of them.", _age(since))


def _age(moment: datetime | None) -> float:
    return 0 if moment is None else max(0, (clock.now() - moment).total_seconds())
