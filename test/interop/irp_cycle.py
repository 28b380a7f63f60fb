"""Does the work of a cycle with the public Python client, irp-integration 0.12.0, unchanged.

The one argument is the cycle of same-cycle.mjs, as JSON, with the layers for its geocoding.
Whatever the client can work out is left to the client. Where it makes its caller choose, a comment says so.
"""

import json
import sys
import urllib.request

from irp_integration import IRPClient
from irp_integration.grouping import EventRateSelection, GroupingCurrency, GroupingSettings, SimulationSetSelection

POLLING = {"interval": 1, "timeout": 60}
# The client's argument for each field of a treaty in a cycle.
TREATY_ARGUMENTS = {
    "name": "treaty_name",
    "number": "treaty_number",
    "type": "treaty_type",
    "currency": "currency_name",
    "effectiveDate": "inception_date",
    "expirationDate": "expiration_date",
    "attachmentBasis": "attachment_basis",
    "attachmentLevel": "attachment_level",
    "riskLimit": "per_risk_limit",
    "occurrenceLimit": "occurrence_limit",
    "attachmentPoint": "attachment_point",
    "percentageCovered": "pct_covered",
    "percentagePlaced": "pct_placed",
    "percentageRiShare": "pct_share",
    "percentageRetention": "pct_retention",
    "premium": "premium",
    "numberOfReinstatements": "num_reinstatements",
    "reinstatementCharge": "pct_reinstatement_charge",
    "aggregateLimit": "aggregate_limit",
    "aggregateDeductible": "aggregate_deductible",
    "priority": "priority",
}

cycle = json.loads(sys.argv[1])
[portfolio] = cycle["portfolios"]
edm = portfolio["edm"]
irp = IRPClient()

# The environment may well name a real tenant, where the jobs below would be charged.
with urllib.request.urlopen(irp.client.base_url, timeout=10) as reply:
    if reply.headers["x-perilflow-sandbox"] != "true":
        sys.exit("RISK_MODELER_BASE_URL is not a sandbox")


def finished(job):
    if job["status"] != "FINISHED":
        sys.exit(f"A job did not finish: {job}")


def result_named(name):
    [row] = irp.analysis.search_analyses(filter=f'analysisName = "{name}"')
    return row


def make_edm(row):
    job, _ = irp.edm.submit_create_edm_job(row["name"], row["server"])
    finished(irp.risk_data_job.poll_risk_data_job_to_completion(job, **POLLING))
    job, _ = irp.edm.submit_upgrade_edm_data_version_job(row["name"], row["upgradeTo"])
    finished(*irp.edm.poll_data_version_upgrade_job_batch_to_completion([job], **POLLING))


def make_treaty(row):
    timed = {field: f"{row[field]}T00:00:00.000Z" for field in ("effectiveDate", "expirationDate")}
    irp.treaty.create_treaty(edm, **{TREATY_ARGUMENTS[field]: value for field, value in (row | timed).items()})


def run_model(row):
    profiles = row["modelProfile"], row["outputProfile"], row.get("eventRateScheme")
    job, _ = irp.analysis.submit_portfolio_analysis_job(
        edm, row["portfolio"], row["name"], *profiles, treaty_names=row.get("treaties"), tag_names=row.get("tags")
    )
    finished(irp.analysis.poll_analysis_job_to_completion(job, **POLLING))


def make_group(row):
    ids = [result_named(name)["analysisId"] for name in row["members"]]
    inspection = irp.grouping.inspect(analysis_ids=ids)
    rates, sets = [], []
    # The caller chooses the rates that the cycle names, and then the one simulation set that has those rates.
    for partition in inspection.partitions:
        schemes = partition.event_rate_scheme_options
        if partition.event_rate_selection_required:
            schemes = [scheme for scheme in schemes if scheme.label in row["eventRateSchemes"]]
            rates += [EventRateSelection(partition.key, scheme.event_rate_scheme_id) for scheme in schemes]
        if partition.simulation_set_selection_required:
            [scheme] = schemes
            options = partition.simulation_set_options
            [chosen] = [one for one in options if one.event_rate_scheme_id == scheme.event_rate_scheme_id]
            sets.append(SimulationSetSelection(partition.key, chosen.simulation_set_id))
    currency = irp.reference_data.get_analysis_currency()
    submission = irp.grouping.submit(
        analysis_ids=ids,
        settings=GroupingSettings(
            analysis_name=row["name"],
            currency=GroupingCurrency(currency["code"], currency["scheme"], currency["vintage"], currency["asOfDate"]),
            # The caller chooses these two as well. They are what the client's authors send.
            propagate_detailed_losses=False,
            num_of_simulations=50_000 if inspection.simulate_to_plt else 1,
        ),
        event_rate_selections=rates,
        simulation_set_selections=sets,
        expected_inspection_fingerprint=inspection.fingerprint,
    )
    finished(irp.grouping.get_job(job_id=submission.job_id))


def export(rdm, server):
    """The caller splits the results: event losses make the RDM, and HD models and simulated groups are appended."""
    rows = [result_named(name) for name in sorted(row["name"] for row in cycle["analyses"] + cycle["groups"])]
    database_id = None
    for kind in (("ELT", False), ("PLT", True), ("PLT", False)):
        names = [row["analysisName"] for row in rows if (row["analysisFramework"], row["engineType"] == "HD") == kind]
        job = irp.rdm.submit_rdm_export_job(server, rdm, names, database_id, skip_missing=False)["job_id"]
        finished(irp.rdm.poll_rdm_export_job_to_completion(job, **POLLING))
        database_id = irp.rdm.get_rdm_database_id(rdm, server)


geohaz, _ = irp.portfolio.submit_geohaz_job(portfolio["name"], edm, cycle["layers"])
finished(irp.portfolio.poll_geohaz_job_to_completion(geohaz, **POLLING))
for section, make in (("edms", make_edm), ("treaties", make_treaty), ("analyses", run_model), ("groups", make_group)):
    for row in cycle[section]:
        make(row)
export(**cycle["export"])
