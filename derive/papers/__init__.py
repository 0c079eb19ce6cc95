"""What the papers print, as claims about the models. One module a paper."""

from fnmatch import fnmatchcase
from functools import cache
from importlib import import_module

from derive.claim import Claim
from derive.errors import DomainError, UnknownClaim, excerpt, suggestion
from derive.limits import MAX_TEXT_LENGTH

PAPERS = ("cluster-holes", "cluster-distances", "germ-grain", "additive-matern", "sinr-coverage")


def claims(pattern: str = "*") -> list[Claim]:
    """The claims whose ids match a shell pattern. A paper's key, or the start of an id, selects all under it."""
    if not isinstance(pattern, str) or len(pattern) > MAX_TEXT_LENGTH:
        raise DomainError(f"a pattern must be text of at most {MAX_TEXT_LENGTH:,} characters")
    key = pattern.partition("/")[0]
    patterns = (pattern, f"{pattern.rstrip('/')}/*", f"{pattern}-*")
    catalogue = (claim for paper in ([key] if key in PAPERS else PAPERS) for claim in _claims_of(paper))
    return [claim for claim in catalogue if any(fnmatchcase(claim.id, each) for each in patterns)]


def matching_claims(pattern: str) -> list[Claim]:
    """`claims`, where finding none is an error."""
    if found := claims(pattern):
        return found
    hint = suggestion(pattern, [*PAPERS, *(claim.id for claim in claims())])
    raise UnknownClaim(f"no claim matches {excerpt(pattern)}.{hint} `stochgeo list` shows them all.")


def find_claim(claim_id: str) -> Claim:
    """The one claim that an id names."""
    found = matching_claims(claim_id)
    named = [claim for claim in found if claim.id == claim_id] or found
    if len(named) > 1:
        listed = ", ".join(claim.id for claim in named[:6]) + ", ..." * (len(named) > 6)
        raise UnknownClaim(f"{excerpt(claim_id)} matches {len(named)} claims, and one is needed: {listed}")
    return named[0]


@cache
def _claims_of(paper: str) -> tuple[Claim, ...]:
    return tuple(import_module(f"derive.papers.{paper.replace('-', '_')}").CLAIMS)
