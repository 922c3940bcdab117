"""A warning, and whom it is about."""

from typing import NamedTuple


class Doubt(NamedTuple):
    text: str
    suspect: str | None = None  # the member that looks broken
    of_reference: bool = False

    @classmethod
    def about(cls, member: str | None, fault: str, check: str) -> "Doubt":
        """Of a member or, with None, of the reference, which cannot be left out."""
        if member is None:
            return cls(f"The reference {fault}. The members agree with each other, so check its {check}.", None, True)
        return cls(f"Member {member} {fault}. Check its {check}, or leave it out with skip_models.", member)

    def repeats(self, other: "Doubt") -> bool:
        """Whether both blame the same series."""
        return (self.of_reference and other.of_reference) or (
            self.suspect is not None and self.suspect == other.suspect
        )
