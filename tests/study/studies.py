"""What the tests of studies share."""

QUICK = "ga:population=10,generations=4,local_search=off"


def timeless(content):
    """A study's JSON without what may differ between two runs of it."""
    if isinstance(content, dict):
        return {k: timeless(v) for k, v in content.items() if k not in ("seconds", "resumed")}
    return [timeless(item) for item in content] if isinstance(content, list) else content
