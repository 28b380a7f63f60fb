"""The cycle benchmark as a script would run it: each stage is submitted whole, then polled until it is over.

The platform's queue keeps its slots full, and what needs no job is made while jobs run.
Arguments: a cycle as JSON, with its exposure files beside it; and how many times faster than on a tenant time passes.
"""

import json
import re
import sys
import time
from pathlib import Path
from urllib.parse import urlparse

import boto3
from irp_integration import IRPClient
from irp_integration.grouping import GroupingCurrency, GroupingSettings, SimulationSetSelection
from irp_integration.s3 import S3Manager
from irp_integration.utils import decode_presign_params

# The client's own default is 20. This is the shortest pause that any public client is known to make.
POLL_SECONDS = 5
RESULTS_AN_EXPORT = 100

source, speed = Path(sys.argv[1]), float(sys.argv[2])
cycle = json.loads(source.read_text())
loaded = [row for row in cycle["portfolios"] if "from" not in row]
irp = IRPClient()
if irp.client.request("GET", "/").headers.get("x-perilflow-sandbox") != "true":
    sys.exit("RISK_MODELER_BASE_URL is not a sandbox")

# The client takes only whole seconds between polls, so its sleep is what is scaled.
real_sleep = time.sleep
time.sleep = lambda seconds: real_sleep(seconds / speed)

# The client reads each member of each group twice, and reference tables for every job. That costs little on a tenant,
# but here it would count as many times more as jobs are faster. So what cannot change is read once.
UNCHANGING = re.compile(r"/analyses/\d+|/referencetables/|profiles", re.IGNORECASE)
send, replies = irp.client.request, {}


def send_once(method, path, **options):
    if method != "GET" or not UNCHANGING.search(path):
        return send(method, path, **options)
    key = path, repr(options)
    if key not in replies:
        replies[key] = send(method, path, **options)
    return replies[key]


irp.client.request = send_once

aws = boto3.Session()


def bucket_client(keys):
    region, credentials = keys["s3_region"], {name: value for name, value in keys.items() if name.startswith("aws_")}
    return aws.client("s3", endpoint_url=irp.client.base_url, region_name=region, **credentials)


def upload_to_sandbox(_, path, details):
    """In place of the client's own upload, which knows only Amazon's addresses."""
    bucket, key = urlparse(details["uploadUrl"]).path.lstrip("/").split("/", 1)
    bucket_client(decode_presign_params(details["presignParams"])).put_object(
        Bucket=bucket, Key=key, Body=Path(path).read_bytes()
    )


S3Manager.upload_file = upload_to_sandbox


def wait_for(jobs):
    reply = irp.client.poll_workflow_batch_to_completion(jobs, interval=POLL_SECONDS)
    statuses = [job["status"] for job in reply.json()["workflows"]]
    if statuses != ["FINISHED"] * len(jobs):
        sys.exit(f"Not all of {len(jobs)} jobs have finished: {statuses}")


def load(row):
    portfolio, _ = irp.portfolio.create_portfolio(row["edm"], row["name"])
    portfolio_ids[row["name"]] = portfolio
    files = [str(source.parent / row[role]) for role in ("accounts", "locations")]
    return irp.mri_import.submit_mri_import_job(row["edm"], row["name"], *files, delimiter="COMMA")[0]


def geocode(row):
    common = {"engineType": "RL", "version": cycle["geocode"]["version"]}
    geocoding = {"geoLicenseType": "0", "aggregateTriggerEnabled": False, "skipPrevGeocoded": False}
    hazard = {"overrideUserDef": False, "skipPrevHazard": False}
    layers = [
        {"type": "geocode", "name": "geocode", **common, "layerOptions": geocoding},
        *({"type": "hazard", "name": name, **common, "layerOptions": hazard} for name in cycle["geocode"]["hazards"]),
    ]
    return irp.portfolio.submit_geohaz_job(row["name"], row["edm"], layers)[0]


def make_sub_portfolio(row):
    edm = edm_ids[row["edm"]]
    accounts = irp.portfolio.search_accounts_by_portfolio(edm, portfolio_ids[row["from"]], filter=row["where"])
    portfolio, _ = irp.portfolio.create_portfolio(row["edm"], row["name"])
    irp.portfolio.add_filtered_accounts(edm, portfolio, marked_accounts=[one["accountId"] for one in accounts])


def make_treaty(edm, name):
    [row] = [one for one in cycle["treaties"] if one["name"] == name]
    irp.treaty.create_treaty(
        edm,
        treaty_name=name,
        treaty_number=name,
        treaty_type=row["type"],
        per_risk_limit=row.get("riskLimit", 0),
        occurrence_limit=row["occurrenceLimit"],
        attachment_point=row.get("attachmentPoint", 0),
        inception_date=f"{row['effectiveDate']}T00:00:00.000Z",
        expiration_date=f"{row['expirationDate']}T00:00:00.000Z",
        currency_name=row["currency"],
        attachment_basis="Losses Occurring",
        attachment_level=row["attachmentLevel"],
        pct_covered=row.get("percentageCovered", 100),
        **dict.fromkeys(("pct_placed", "pct_share", "pct_retention"), 100),
        **dict.fromkeys(("premium", "num_reinstatements", "pct_reinstatement_charge"), 0),
        **dict.fromkeys(("aggregate_limit", "aggregate_deductible"), 0),
        priority=1,
    )


def run_model(row):
    profiles = row["modelProfile"], row["outputProfile"], row.get("eventRateScheme")
    return irp.analysis.submit_portfolio_analysis_job(
        row["edm"], row["portfolio"], row["name"], *profiles, row.get("treaties"), row["tags"], currency
    )[0]


def results_by_name():
    return {row["analysisName"]: row for row in irp.analysis.search_analyses_paginated()}


def make_group(row, results):
    ids = [results[name]["analysisId"] for name in row["members"]]
    inspection = irp.grouping.inspect(analysis_ids=ids)
    sets = []
    for partition in inspection.partitions:
        if partition.simulation_set_selection_required:
            [scheme] = partition.event_rate_scheme_options
            options = partition.simulation_set_options
            [chosen] = [one for one in options if one.event_rate_scheme_id == scheme.event_rate_scheme_id]
            sets.append(SimulationSetSelection(partition.key, chosen.simulation_set_id))
    settings = GroupingSettings(
        analysis_name=row["name"],
        currency=GroupingCurrency(currency["code"], currency["scheme"], currency["vintage"], currency["asOfDate"]),
        propagate_detailed_losses=False,
        num_of_simulations=50_000 if inspection.simulate_to_plt else 1,
    )
    return irp.grouping.submit(
        analysis_ids=ids,
        settings=settings,
        event_rate_selections=[],
        simulation_set_selections=sets,
        expected_inspection_fingerprint=inspection.fingerprint,
    ).job_id


def make_groups():
    """A stage for each level: first the groups of analyses, then the groups of those."""
    left = cycle["groups"]
    while left:
        results = results_by_name()
        ready = [row for row in left if all(name in results for name in row["members"])]
        wait_for([make_group(row, results) for row in ready])
        left = [row for row in left if row not in ready]


def export(rdm, server):
    """One export takes results of one kind. The first makes the RDM, and the rest are appended side by side."""
    results, kinds = results_by_name(), {}
    for row in cycle["analyses"] + cycle["groups"]:
        result = results[row["name"]]
        kinds.setdefault((result["analysisFramework"], result["engineType"] == "HD"), []).append(row["name"])
    first, *rest = [
        names[at : at + RESULTS_AN_EXPORT] for names in kinds.values() for at in range(0, len(names), RESULTS_AN_EXPORT)
    ]
    wait_for([irp.rdm.submit_rdm_export_job(server, rdm, first, skip_missing=False)["job_id"]])
    database = irp.rdm.get_rdm_database_id(rdm, server)
    wait_for([irp.rdm.submit_rdm_export_job(server, rdm, names, database, skip_missing=False)["job_id"] for names in rest])


began = time.time()
creating = [irp.edm.submit_create_edm_job(row["name"], row["server"])[0] for row in cycle["edms"]]
currency = irp.reference_data.get_analysis_currency()
wait_for(creating)
wait_for([irp.edm.submit_upgrade_edm_data_version_job(row["name"], str(row["upgradeTo"]))[0] for row in cycle["edms"]])
edm_ids = {row["exposureName"]: row["exposureId"] for row in irp.edm.search_edms_paginated()}
portfolio_ids = {}
wait_for([load(row) for row in loaded])
geocoding = [geocode(row) for row in loaded]
for row in cycle["portfolios"]:
    if "from" in row:
        make_sub_portfolio(row)
for edm, name in sorted({(row["edm"], name) for row in cycle["analyses"] for name in row.get("treaties", [])}):
    make_treaty(edm, name)
wait_for(geocoding)
wait_for([run_model(row) for row in cycle["analyses"]])
make_groups()
export(**cycle["export"])
print(json.dumps({"beganAt": began * 1000, "endedAt": time.time() * 1000}))
