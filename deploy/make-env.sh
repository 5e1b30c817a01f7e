#!/bin/sh
# Writes the .env that docker-compose.yml reads, with new random passwords. Usage: make-env.sh [FILE]
set -eu
here=$(dirname "$0")
target=${1:-$here/../.env}
if [ -e "$target" ]; then
    echo "$target exists and was left alone: PostgreSQL and Grafana keep the passwords they began with." >&2
    exit 1
fi
umask 077
{
    for name in POSTGRES_PASSWORD REDIS_PASSWORD GRAFANA_PASSWORD MAILPIT_PASSWORD; do
        echo "$name=$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')"
    done
    echo
    cat "$here/settings.env"
} >"$target"
echo "Wrote $target. Look it over, then run: docker compose up --build --wait"
