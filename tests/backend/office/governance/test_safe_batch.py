from eth_utils.crypto import keccak

from muhur.office.governance import safe_batch


def test_the_checksum_is_of_safes_form_of_the_file_without_its_name():
    batch = {"version": "1.0", "meta": {"name": "any", "description": "ü"}, "transactions": [{"to": "a", "n": 1}, {}]}
    hashed = '{["meta","transactions","version"]{["description","name"]"ü",null,},[{["n","to"]1,"a",},{[]}],"1.0",}'
    assert safe_batch.checksum(batch) == f"0x{keccak(text=hashed).hex()}"
