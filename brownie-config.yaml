project_structure:
  tests: tests/contracts
  # Brownie creates these three whether or not they are used.
  build: .tools/build
  interfaces: .tools/build/outside-interfaces
  reports: .tools/build/reports

# scripts/compile_contracts.py reads the compiler settings too, so what is tested is what is shipped.
compiler:
  evm_version: paris # no PUSH0, MCOPY or transient storage, which some chains lack
  solc:
    version: 0.8.30
    optimizer:
      enabled: true
      runs: 200
    remappings:
      - "@openzeppelin/=.tools/node_modules/@openzeppelin/"

networks:
  development:
    gas_limit: auto
    gas_buffer: 1.1
    priority_fee: 1 gwei
    reverting_tx_gas_limit: false # a call that would revert is not sent, and its error is decoded
    default_contract_owner: false

eager_caching: false
