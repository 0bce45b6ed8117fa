from importlib.metadata import PackageNotFoundError, version


def installed_version() -> str:
    try:
        return version("borewatch")
    except PackageNotFoundError:
        return "0+source"
