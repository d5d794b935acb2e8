"""Plans of N runs, and audits of anyone's design, each proven against the best design."""

from symdesign.plans.auditing import audit
from symdesign.plans.planning import solve_plan, solve_plans

__all__ = ["audit", "solve_plan", "solve_plans"]
