"""From wind speed per lead to megawatts per delivery period, for stations and portfolios."""
