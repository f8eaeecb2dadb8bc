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
    priority_fee: 1 gwei
