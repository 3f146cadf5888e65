"""How a shape or a solution shows itself: in a notebook, in matplotlib's axes, and in PyVista."""

from __future__ import annotations

from abc import ABC, abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mazegeom.options import Options
from mazegeom.options.declaration import FLAT, Content, Stage
from mazegeom.support.errors import InputError, MazegeomError

if TYPE_CHECKING:
    from mazegeom.exporters.format import Format
    from mazegeom.exporters.subject import AnySubject


class Shown(ABC):
    @abstractmethod
    def _subject(self, options: Options) -> AnySubject:
        """Return what a writer would be given."""

    def _as(self, file: str, options: dict[str, Any]) -> tuple[Format, AnySubject]:
        """Return the format of such a file, and the subject with the options that it would be given."""
        from mazegeom.exporters.table import format_of

        subject = self._subject(Options.of(options, Stage.WRITE))
        format = format_of(Path(file), subject.shape.kind)
        if subject.result is None and format.needs_solution(subject):
            raise InputError("Only a solution has a field to show. Solve the shape, and plot that.")
        subject.options.warn_of_idle(format.content(subject) & ~Content.SCRIPT, subject.shape.kind, "on this view")
        return format, subject

    def plot(self, ax: Any = None, show: str | None = None, **options: Any) -> Any:
        """Draw the shape, or a solution's field, into matplotlib's axes. Of a part in space a section is drawn.

        Args:
            ax: The axes; by default those of a new figure of pyplot's.
            show: "field" (default), "strength" or "mesh".
            **options: Those of a picture, such as `field_lines` and `title`.

        Returns:
            The axes.

        Example:
            >>> from matplotlib.figure import Figure
            >>> mg.solve(mg.square_maze(3)).plot(Figure().add_subplot(), show="strength").get_xlabel()
            'x'
        """
        from mazegeom.exporters.pictures.pages import axes_or_new

        format, subject = self._as("view.png", {"show": show, **options})
        assert format.plot is not None
        ax = axes_or_new(ax)
        format.plot(subject, ax)
        return ax

    def to_pyvista(self, **options: Any) -> Any:
        """Return the grid that a .vtu file would hold, as PyVista's `UnstructuredGrid`.

        Args:
            **options: Those of that file, such as `order` and `max_size`.
        """
        from mazegeom.exporters.fields.vtk_files import unstructured_grid

        try:
            import pyvista
        except ImportError:
            raise MazegeomError("This needs PyVista. Install it with `pip install pyvista`.") from None
        format, subject = self._as("view.vtu", options)
        assert format.grid is not None
        format.check(subject, Path("view.vtu"))
        return pyvista.UnstructuredGrid(unstructured_grid(format.grid(subject)), deep=True)

    def _repr_png_(self) -> bytes:
        format, subject = self._as("view.png", {})
        assert format.preview is not None
        return format.preview(subject)

    def _repr_html_(self) -> str | None:
        """A part in space can be turned. A shape in the plane is better served by its picture."""
        from mazegeom.exporters.web.scenes import for_notebook

        subject = self._subject(Options())
        return None if subject.shape.kind in FLAT else for_notebook(subject)
