# Sample data for /openapi.json.

operations:
  GET /healthz:
    200: {status: ready}

schemas:
  ChainView:
    chain_id: 31337
    rpc_url: https://node.example.com
    contracts:
      Ledger:
        address: "0x5FbDB2315678afecb367f032d93F642f64180aa3"
        abi: [{type: error, name: AccessControlBadConfirmation, inputs: []}]
