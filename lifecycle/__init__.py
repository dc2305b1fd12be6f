"""Rare events: transfers, certificates, deferrals, amendments, mergers and liquidation."""
