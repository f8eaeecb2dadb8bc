from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel

from muhur.core.chain import indexer
from muhur.core.web.context import PlatformOf

router = APIRouter(tags=["chain"])


class ContractView(BaseModel):
    address: str
    abi: list[Any]


class ChainView(BaseModel):
    chain_id: int
    rpc_url: str | None
    contracts: dict[str, ContractView]


@router.get("/chain")
def get_chain(platform: PlatformOf) -> ChainView:
    """The chain's id, a public node, and each contract's address and ABI. It needs no key."""
    chain = platform.chain
    contracts = {
        name: ContractView(address=chain.deployment.addresses[name], abi=abi) for name, abi in chain.abis.items()
    }
    return ChainView(chain_id=chain.id, rpc_url=chain.public_url, contracts=contracts)


@router.get("/app/chain/indexed", include_in_schema=False)
def indexed(platform: PlatformOf) -> dict[str, int]:
    with platform.db.read() as session:
        return {"block": indexer.indexed_up_to(session)}
