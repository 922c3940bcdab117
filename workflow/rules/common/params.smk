# The settings that a job depends on. When one changes, the job is run again.

from truespread.planning.fingerprint import fingerprint


def request_of(wildcards):
    source = study.source(wildcards.role, wildcards.name)
    return {
        "origin": plan.origin(source, wildcards.variable),
        "entry": {source.kind: source.entry[source.kind]},
        "span": study.span_of(source).ends,
    }


def recipe_of(wildcards):
    return plan.recipe(wildcards.variable, wildcards.weighting, wildcards.get("method"))


def tile_of(wildcards):
    return {"index": int(wildcards.get("tile", 0)), "count": study["tiles"]}


def code_of(script):
    """A job is run again when any code that it imports has changed, its own weighting and method included."""

    def code(wildcards):
        weighting, method = wildcards.get("weighting", UNWEIGHTED), wildcards.get("method")
        named = [f"weights.{weighting}"] * (weighting != UNWEIGHTED) + [f"methods.{method}"] * bool(method)
        return fingerprint(script, *named)

    return code
