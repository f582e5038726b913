"""`weldon.plan`."""

from weldon.library.arguments import Number, as_request
from weldon.simulation.series import plan_for
from weldon_common.code.plan import Plan
from weldon_common.spellings import parse_size


def plan(
    *,
    q: Number = 2,
    rho: Number = 0.1,
    feedback: Number = 0.05,
    size: Number | None = None,
    n: Number | None = None,
    kappa: Number | None = None,
    failure: Number = 1e-5,
    adaptive: bool = False,
    margin: Number | None = None,
    give_up: Number | None = None,
) -> Plan:
    """The plan for one message of `size` bytes, or for the longest that `n` symbols carry. Public.

    With neither, a frame is 2^20 symbols and an adaptive message 100 kB. Raises PlanError, which
    says what would work, if there is no such plan.

    >>> plan(rho=0.05, feedback="full", n=2**15).budget
    1638
    """
    request = as_request(
        q=q,
        rho=rho,
        feedback=feedback,
        n=n,
        kappa=kappa,
        failure=failure,
        adaptive=adaptive,
        margin=margin,
        give_up=give_up,
    )
    return plan_for(request, None if size is None else parse_size(size, "size"))
