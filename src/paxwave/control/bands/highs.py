"""A Pyomo model handed to HiGHS as a matrix.

Pyomo's own interface takes over the process's output while it solves, which a background thread may not do.
"""

from collections.abc import Iterable
from typing import Any

import highspy
import numpy as np
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

OPTIONS = {"output_flag": False, "threads": 1, "mip_abs_gap": 1e-4, "mip_rel_gap": 0.0}
"""One thread, as for pair problems: HiGHS refuses to run with another count than it first had."""


class Solver:
    def __init__(self, model: Any) -> None:
        self._form = form = LinearStandardFormCompiler().write(
            model, format=StandardFormFormat.MIXED_STANDARD_FORM, set_sense=None
        )
        self._columns = {id(variable): column for column, variable in enumerate(form.columns)}
        program, matrix, senses = highspy.HighsLp(), form.A.tocsc(), np.array([row.bound_type for row in form.rows])
        program.num_row_, program.num_col_ = matrix.shape
        program.a_matrix_.start_, program.a_matrix_.index_ = matrix.indptr, matrix.indices
        program.a_matrix_.value_, program.col_cost_ = matrix.data, np.zeros(len(form.columns))
        program.row_lower_ = np.where(senses <= 0, form.rhs, -np.inf)
        program.row_upper_ = np.where(senses >= 0, form.rhs, np.inf)
        program.col_lower_ = np.array([-np.inf if v.lb is None else v.lb for v in form.columns], dtype=np.float64)
        program.col_upper_ = np.array([np.inf if v.ub is None else v.ub for v in form.columns], dtype=np.float64)
        kinds = highspy.HighsVarType
        program.integrality_ = [kinds.kInteger if v.is_integer() else kinds.kContinuous for v in form.columns]
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, value in OPTIONS.items():
            self._highs.setOptionValue(option, value)
        self._highs.passModel(program)
        self._values = np.zeros(len(form.columns))
        self.proven = True

    def solve(self, objective: Any, seconds: float = np.inf) -> bool:
        """Whether there is a solution. Without one, the last stays."""
        row = next(at for at, other in enumerate(self._form.objectives) if other is objective)
        costs = self._form.c[[row], :].toarray()[0]
        self._highs.changeColsCost(len(costs), np.arange(len(costs)), costs)
        self._highs.setOptionValue("time_limit", max(seconds, 1e-3))
        self._highs.run()
        found = self._highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
        self.proven &= self._highs.getModelStatus() != highspy.HighsModelStatus.kTimeLimit
        if found:
            self._values = np.array(self._highs.getSolution().col_value)
        return bool(found)

    def __getitem__(self, variable: Any) -> float:
        """Zero for a variable that nothing constrains."""
        return float(self._values[self._columns[id(variable)]]) if id(variable) in self._columns else 0.0

    def fix(self, variable: Any, value: float) -> None:
        if id(variable) in self._columns:
            self._highs.changeColBounds(self._columns[id(variable)], value, value)

    def drop(self, constraints: Iterable[Any]) -> None:
        dropped = set(map(id, constraints))
        for at, row in enumerate(self._form.rows):
            if id(row.constraint) in dropped:
                self._highs.changeRowBounds(at, -np.inf, np.inf)
