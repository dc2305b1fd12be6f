"""The distributors' REST interface. `docs/api.md` gives the rules that hold on every route."""
