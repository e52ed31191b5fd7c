"""Where the `balanced` rules differ from the book. docs/balanced.md gives each reason."""

BALANCED_RULES: dict[str, object] = {
    "municipal_purchases": 1.0,
    "dividend_rate": 0.1,
    "count_all_income": True,
    "count_houses_as_wealth": False,
    "deposit_draw": 1.0,
    "productivity_divisor": 1.0,
    "municipal_efficiency": 0.000007,
    "starting_wage": 0.55,
    "hiring_pool": 0.0,
    "lagged_profit": True,
    "match_chance": 0.55,
    "first_instalment_cap": 0.2,
    "loan_to_value": 0.8,
    "bills_first": True,
    "foreclosure_months": 6,
}
