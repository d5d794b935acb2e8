"""The base of all exceptions, and the checker's own."""


class SymdesignError(Exception):
    """Base class of every error that symdesign raises on purpose."""


class InvalidCertificate(SymdesignError):
    """A certificate breaks the rule of the format that `rule` names."""

    def __init__(self, rule: str, reason: str) -> None:
        super().__init__(rule, reason)
        self.rule = rule
        self.reason = reason

    def __str__(self) -> str:
        outcome = "was not checked, as it breaks" if self.rule == "limit" else "breaks"
        return f"the certificate {outcome} the rule '{self.rule}': {self.reason}"


def require(holds: object, rule: str, reason: str) -> None:
    """Reject the certificate unless `holds`."""
    if not holds:
        raise InvalidCertificate(rule, reason)
