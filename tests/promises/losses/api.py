"""What an OpenAPI document has lost."""

from tests.promises.losses.schemas import Schemas


def lost(released, today):
    schemas = Schemas(released, today)
    for path, operations in released["paths"].items():
        for method, old in operations.items():
            where, new = f"{method.upper()} {path}", today["paths"].get(path, {}).get(method)
            if new is None:
                yield f"{where}: is gone"
                continue
            if new.get("operationId") != old.get("operationId"):
                yield f"{where}: its operation id is no longer {old.get('operationId')}"
            if new.get("tags", [])[:1] != old.get("tags", [])[:1]:
                yield f"{where}: its first tag, which is a key's scope, is no longer {old.get('tags', [])[:1]}"
            if not _ways_in(new, today) & {()} and not _ways_in(old, released) <= _ways_in(new, today):
                yield f"{where}: asks for other credentials"
            yield from _of_parameters(schemas, old, new, where)
            yield from _of_body(schemas, old.get("requestBody", {}), new.get("requestBody", {}), f"{where} body")
            for status, answer in old["responses"].items():
                if status in new["responses"]:
                    yield from _of_content(schemas.of_output, answer, new["responses"][status], f"{where} {status}")
                else:
                    yield f"{where}: no longer answers {status}"


def _ways_in(operation, document):
    """Each as the schemes that it takes together; the empty one asks for nothing."""
    schemes = document.get("components", {}).get("securitySchemes", {})
    return {
        tuple(tuple(schemes[name].get(word) for word in ("type", "scheme", "in", "name")) for name in way)
        for way in operation.get("security") or [{}]
    }


def _of_parameters(schemas, old, new, where):
    olds, news = ({f"{one['in']} {one['name']}": one for one in each.get("parameters", ())} for each in (old, new))
    for name, parameter in olds.items():
        if name in news:
            yield from schemas.of_input(parameter["schema"], news[name]["schema"], f"{where} {name}")
        else:
            yield f"{where} {name}: is gone"
    for name, parameter in news.items():
        if parameter.get("required") and not olds.get(name, {}).get("required"):
            yield f"{where} {name}: is now required"


def _of_body(schemas, old, new, where):
    if new.get("required") and not old.get("required"):
        yield f"{where}: is now required"
    yield from _of_content(schemas.of_input, old, new, where)


def _of_content(compare, old, new, where):
    for media_type, content in old.get("content", {}).items():
        if media_type in new.get("content", {}):
            yield from compare(content.get("schema", {}), new["content"][media_type].get("schema", {}), where)
        else:
            yield f"{where}: {media_type} is gone"
