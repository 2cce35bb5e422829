"""Having MuJoCo compile an MJCF file, and noting the files that it opens."""

import re
import warnings
from pathlib import Path
from typing import Any

from grasptree.copies import stand_in
from grasptree.files import Place
from grasptree.formats.robots.finder import Finder

LINE = re.compile(r",? ?line (\d+)")
_INCLUDE = re.compile(r"""<include\s+file\s*=\s*["']([^"']+)""")


def compile_mjcf(text: str, finder: Finder) -> tuple[Any, Any]:
    """Compile an MJCF file, and return its `MjSpec` and `MjModel`."""
    import mujoco

    mujoco.set_mju_user_warning(lambda _message: None)  # It would write a log file.
    folders, path = _note_includes(text, finder), stand_in(finder.path)
    try:
        # Only a file can include others. Text that is not UTF-8 is read as it was decoded.
        has_includes = "<include" in text
        spec = (
            mujoco.MjSpec.from_file(str(path)) if has_includes else mujoco.MjSpec.from_string(text)
        )
        spec.modelfiledir = f"{path.parent.resolve()}/"
        _note_assets(spec, folders, finder)
        return spec, spec.compile()
    except (ValueError, mujoco.FatalError) as error:
        cause = "; ".join(str(error).strip().splitlines())
        line = LINE.search(cause)
        cause = LINE.sub("", cause).split("Error: ", 1)[-1].rstrip(".")
        raise Place(str(finder.path), int(line[1]) if line else None).error(f"{cause}.") from error


def _note_includes(text: str, finder: Finder) -> set[Path]:
    """Returns the folders of the file and of all that it includes."""
    folder, seen = finder.path.parent, set[Path]()
    folders, texts = {folder}, [(text, folder)]
    while texts:
        text, beside = texts.pop()
        for name in _INCLUDE.findall(text):
            for file in (folder / name, beside / name):
                if finder.exists(file) and file.resolve() not in seen:
                    seen.add(file.resolve())
                    folders.add(file.parent)
                    texts.append((stand_in(file).read_text("utf-8", "replace"), file.parent))
    return folders


def _note_assets(spec: Any, folders: set[Path], finder: Finder) -> None:
    """Note the meshes' files. Drop missing visual meshes, or MuJoCo would refuse the model."""

    def exists(directory: str, asset: Any) -> bool:
        return bool([top for top in folders if finder.exists(top / directory / asset.file)])

    for texture in spec.textures:
        exists(spec.texturedir, texture)
    for field in spec.hfields:
        exists(spec.meshdir, field)
    for mesh in [mesh for mesh in spec.meshes if mesh.file and not exists(spec.meshdir, mesh)]:
        name = mesh.name or Path(mesh.file).stem
        geoms = [geom for geom in spec.geoms if geom.meshname == name]
        if not any(geom.contype or geom.conaffinity for geom in geoms):
            cause = f"there is no visual mesh {mesh.file!r}, so it is not drawn."
            warnings.warn(f"{finder.path}: {cause}", stacklevel=2)
            for element in (*geoms, mesh):
                spec.delete(element)
