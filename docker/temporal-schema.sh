#!/bin/sh
# Creates Temporal's two databases, or brings them up to date. Every step is safe to repeat.
# The tool reads SQL_HOST, SQL_PORT, SQL_USER and SQL_PASSWORD.
set -eu

migrate() {
  tool="temporal-sql-tool --plugin postgres12 --db $1"
  $tool create
  $tool setup-schema -v 0.0
  $tool update-schema -d "$SCHEMA_DIR/postgresql/v12/$2/versioned"
}

migrate temporal temporal
migrate temporal_visibility visibility
