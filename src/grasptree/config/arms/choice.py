"""What the `arm` of a cell names: a shipped model, or the user's own file."""

import functools
from pathlib import Path
from typing import Any

from grasptree.config.robot import ArmModel, arm_model
from grasptree.config.schema import KeyProblem
from grasptree.errors import InputError

SHIPPED_ARMS = ("ur5e",)


def with_file_defaults(keys: Any, folder: Path, max_speed: float) -> Any:
    """The keys of `arm`, with whole paths, and the home and speed that its file gives."""
    if not isinstance(keys, dict):
        return keys
    model, srdf, flange = keys.get("model", SHIPPED_ARMS[0]), keys.get("srdf"), keys.get("flange")
    for key, value in (("model", model), ("srdf", srdf), ("flange", flange)):
        if not isinstance(value, str) and (value is not None or key == "model"):
            raise KeyProblem("should be a name", key)
    if (name := model.strip().lower()) in SHIPPED_ARMS:
        if srdf or flange:
            raise KeyProblem("this is only for an arm from a file", "srdf" if srdf else "flange")
        return keys | {"model": name}
    if not Path(model).suffix:
        raise KeyProblem(f"should be a URDF or MJCF file, or {', '.join(SHIPPED_ARMS)}", "model")
    model, srdf = str((folder / model).absolute()), srdf and str((folder / srdf).absolute())
    try:
        arm = chosen_arm(model, srdf, flange)
    except InputError as error:
        is_in_srdf = srdf and str(error).startswith(f"{srdf}:")
        raise KeyProblem(str(error), "srdf" if is_in_srdf else "model") from error
    home = keys.get("home", getattr(arm, "home", None))
    if home is None:
        joints = ", ".join(link.name for link in arm.links)
        raise KeyProblem(f"the file names no home, so give the angles of {joints}", "home")
    defaults = {"home": home, "max_speed": min(max_speed, arm.max_speed)}
    return defaults | keys | {"model": model, "srdf": srdf}


def chosen_arm(model: str, srdf: str | None, flange: str | None) -> ArmModel:
    if model in SHIPPED_ARMS:
        return arm_model(model)
    files = [Path(name) for name in (model, srdf) if name]
    return _read(model, srdf, flange, tuple(map(_version, files)))


@functools.lru_cache(maxsize=4)
def _read(model: str, srdf: str | None, flange: str | None, _versions: object) -> ArmModel:
    from grasptree.config.arms.read import read_arm

    return read_arm(Path(model), Path(srdf) if srdf else None, flange)


def _version(path: Path) -> object:
    """What changes when a file does."""
    try:
        return path.stat().st_mtime_ns, path.stat().st_size
    except (OSError, ValueError):
        return None  # Reading it will say why.
