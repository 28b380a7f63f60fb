"""Geocodes, models and groups one portfolio with the public Python client, irp-integration 0.12.0, unchanged.

The one argument is JSON, as same-bodies.mjs writes it. Whatever the client can work out is left to the client.
"""

import json
import sys
import urllib.request

from irp_integration import IRPClient
from irp_integration.grouping import GroupingCurrency, GroupingSettings

POLLING = {"interval": 1, "timeout": 60}

given = json.loads(sys.argv[1])
edm, portfolio = given["edm"], given["portfolio"]
irp = IRPClient()

# The environment may well name a real tenant, where the jobs below would be charged.
with urllib.request.urlopen(irp.client.base_url, timeout=10) as reply:
    if reply.headers["x-perilflow-sandbox"] != "true":
        sys.exit("RISK_MODELER_BASE_URL is not a sandbox")

geohaz, _ = irp.portfolio.submit_geohaz_job(portfolio, edm, given["layers"])
irp.portfolio.poll_geohaz_job_to_completion(geohaz, **POLLING)

analyses = []
for name, peril in given["analyses"].items():
    job, _ = irp.analysis.submit_portfolio_analysis_job(edm, portfolio, name, peril, "Standard losses", f"{peril} rates")
    irp.analysis.poll_analysis_job_to_completion(job, **POLLING)
    analyses.append(irp.analysis.get_analysis_by_name(name, edm)["analysisId"])

currency = irp.reference_data.get_analysis_currency()
irp.grouping.submit(
    analysis_ids=analyses,
    settings=GroupingSettings(
        analysis_name=given["group"],
        currency=GroupingCurrency(currency["code"], currency["scheme"], currency["vintage"], currency["asOfDate"]),
        propagate_detailed_losses=False,
        num_of_simulations=50_000,
    ),
    event_rate_selections=[],
    expected_inspection_fingerprint=irp.grouping.inspect(analysis_ids=analyses).fingerprint,
)
