"""The motor frequency tariff, with zones and the extra risk of policyholders who move."""
