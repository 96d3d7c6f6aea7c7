"""The case of a dielectric slab in a rectangular guide."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, StrictBool, model_validator

from core.case import ADVANCED, Count, Distance, Length, Number, Section
from core.constants import MM
from core.errors import InputError
from core.guide import Guide
from core.materials.dielectric import Dielectric
from core.measurement.case import FixtureCase
from core.measurement.influences import StandardUncertainty, Uncertainty, influence

THINNEST = 1e-6
"""The least width and length of a slab, as a share of the guide's width."""

LONGEST = 200
"""The greatest length of a block, in widths of the guide."""

_ROUNDING = 1e-9


class Slab(Dielectric):
    """The `[slab]` table. The slab has the guide's full height."""

    gap_mm: Distance | None = Field(
        None, title="Gap g", description="From the side wall x = 0 to the slab."
    )
    width_mm: Length = Field(title="Width h", description="Of the slab, across the guide.")
    length_mm: Length | None = Field(
        None,
        title="Length L",
        description="Of the block. Leave it out for the junction of a loaded and an empty guide.",
    )
    before_mm: Distance = Field(
        0.0,
        title="Before",
        description="Empty guide from the reference plane of port 1 to the block.",
    )
    after_mm: Distance = Field(
        0.0,
        title="After",
        description="Empty guide from the block to the reference plane of port 2.",
    )
    centred: StrictBool | None = Field(
        None,
        title="Centred",
        description="Instead of a gap: the slab stays in the middle, whatever its width.",
        json_schema_extra=ADVANCED,
    )

    @model_validator(mode="after")
    def _gap_or_centred(self) -> Self:
        if (self.gap_mm is None) != bool(self.centred):
            raise InputError("give either gap_mm or centred = true", "gap_mm")
        return self


class SolverSettings(Section):
    """The `[solver]` table."""

    tolerance: Annotated[Number, Field(ge=1e-9, le=1e-2)] = Field(
        1e-6, title="Tolerance", description="Modes are added until the error is below this."
    )
    system: Literal["converged", "first_kind", "second_kind", "dual_second_kind"] = Field(
        "converged",
        title="System",
        description="For a junction, one of the published systems at the published order.",
    )
    extra_modes: Annotated[Count, Field(ge=1, le=300)] = Field(
        4,
        title="Extra modes m",
        description="A published system has the order ⌊(2a/λ)√(1 + (ε′ − 1)h/a)⌋ + m.",
    )


class BlockUncertainty(Uncertainty):
    """Standard uncertainties of the block's dimensions and place."""

    gap_mm: StandardUncertainty = influence("Block gap", "slab.gap_mm", "position", typical=0.02)
    width_mm: StandardUncertainty = influence("Block width", "slab.width_mm", "size", typical=0.01)
    length_mm: StandardUncertainty = influence(
        "Block length", "slab.length_mm", "size", typical=0.01
    )
    before_mm: StandardUncertainty = influence(
        "Guide before", "slab.before_mm", "position", typical=0.02
    )
    after_mm: StandardUncertainty = influence(
        "Guide after", "slab.after_mm", "position", typical=0.02
    )
    a_mm: StandardUncertainty = influence(
        "Guide width", "guide.a_mm", typical=0.01, characterised=True
    )


class SlabCase(FixtureCase):
    """A block in an empty guide or, without a length, the end of a loaded guide."""

    sample_table: ClassVar[str] = "slab"
    characterisation_hint: ClassVar[str] = (
        "Add the empty guide and any known blocks. Enter the guide before and after them first."
    )

    method_words: ClassVar[str] = (
        "Mode matching of a block in a waveguide, inverted at each frequency"
    )

    kind: Literal["slab"] = "slab"
    guide: Guide = Field(title="Guide")
    slab: Slab = Field(title="Slab")
    solver: SolverSettings = Field(SolverSettings(), title="Solver", json_schema_extra=ADVANCED)
    uncertainty: BlockUncertainty | None = Field(
        None, title="Uncertainty", json_schema_extra=ADVANCED
    )

    @property
    def gap_mm(self) -> float:
        """From the side wall x = 0 to the slab, as given or as centring makes it."""
        if self.slab.gap_mm is not None:
            return self.slab.gap_mm
        return max(self.guide.size_mm[0] - self.slab.width_mm, 0.0) / 2

    @property
    def has_ports(self) -> bool:
        return self.slab.length_mm is not None

    @property
    def perfect_walls(self) -> bool:
        return True

    @property
    def ports_needed(self) -> int:
        return 2

    @model_validator(mode="after")
    def _inside_the_guide(self) -> Self:
        slab, room = self.slab, self.guide.width / MM
        if slab.width_mm > room * (1 + _ROUNDING):
            raise InputError(
                f"a slab {slab.width_mm:g} mm wide lies outside the guide; "
                f"make it at most {room:g} mm wide",
                "slab.width_mm",
            )
        if self.gap_mm + slab.width_mm > room * (1 + _ROUNDING):
            raise InputError(
                f"the slab ends at {self.gap_mm + slab.width_mm:g} mm, outside the guide of "
                f"{room:g} mm; make the gap at most {room - slab.width_mm:g} mm",
                "slab.gap_mm",
            )
        for key, size in (("width_mm", slab.width_mm), ("length_mm", slab.length_mm)):
            if size is not None and size < THINNEST * room:
                raise InputError(
                    f"the slab is too thin to resolve; make it at least {THINNEST * room:.3g} mm",
                    f"slab.{key}",
                )
        if (slab.length_mm or 0.0) > LONGEST * room:
            raise InputError(
                f"the block is too long; make it at most {LONGEST * room:g} mm, "
                "or leave the length out for a junction",
                "slab.length_mm",
            )
        return self

    @model_validator(mode="after")
    def _junction_or_block(self) -> Self:
        if self.slab.length_mm is None:
            for key in ("before_mm", "after_mm"):
                if getattr(self.slab, key):
                    raise InputError(
                        "a junction's reference plane is its face; set this to 0, "
                        "or give length_mm for a block",
                        f"slab.{key}",
                    )
        elif self.solver.system != "converged":
            raise InputError(
                'the published systems are for the junction; use "converged", or leave out '
                "length_mm",
                "solver.system",
            )
        return self
