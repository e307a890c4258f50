#!/usr/bin/env bash
# Builds the image and runs the main job in it, with no container engine and no image registry.
# Needs root, on Debian 12 or newer: apt-get install buildah debootstrap docker-compose
# BASE_ROOT=FOLDER keeps the debootstrap tree there for the next run.
set -euo pipefail
cd "$(dirname "$0")/.."

step() { printf '\n== %s\n' "$*"; }
fail() { echo "Error: $*" >&2 && exit 1; }

if docker compose version &>/dev/null; then compose=(docker compose); else compose=(docker-compose); fi
for tool in buildah debootstrap "${compose[0]}"; do
  command -v "$tool" >/dev/null || fail "$tool is missing: apt-get install $tool"
done
[ "$(id -u)" = 0 ] || fail "debootstrap needs root."

work=$(mktemp -d)
trap 'rm -rf --one-file-system "$work"' EXIT
chmod 755 "$work"
export BUILDAH_ISOLATION=chroot STORAGE_DRIVER=vfs
buildah() { command buildah --root "$work/storage" --runroot "$work/run" "$@"; }

step "The compose file"
owner=4321:4321 # not the image's own user, as under Compose
# docker-compose 1.29 does not know create_host_path.
[ "${compose[0]}" = docker ] && unknown= || unknown='s/, bind: { create_host_path: false }//'
sed -e "$unknown" docker-compose.yml >"$work/docker-compose.yml"
compose_with() {
  env -u POSTGRES_PASSWORD -u DATA_OWNER "${compose[@]}" \
    --project-directory . --file "$work/docker-compose.yml" --env-file "$1" config
}
sed -e "s/^DATA_OWNER=/&$owner/" .env.example >"$work/no-password.env"
compose_with "$work/no-password.env" &>/dev/null && fail "the compose file works without a password."
sed -e "s|^POSTGRES_PASSWORD=.*|POSTGRES_PASSWORD='p@ss:/%41 #\"\$word'|" "$work/no-password.env" >"$work/full.env"
compose_with "$work/full.env" >"$work/compose.yml"

step "The alert rules"
if command -v promtool >/dev/null; then
  promtool check rules docker/alerts.yml
  promtool test rules docker/alerts.test.yml
else
  echo "Skipped: promtool is missing. Debian has it in the package prometheus, or promtool."
fi

step "A base image, from this machine's Debian mirror"
base_root=${BASE_ROOT:-$work/base}
if [ ! -x "$base_root/usr/bin/python3" ]; then
  suite=$(. /etc/os-release && echo "$VERSION_CODENAME")
  mirror=$(apt-get indextargets --format '$(REPO_URI)' "Label: Debian" "Codename: $suite" | sed -n 1p)
  [ -n "$mirror" ] || fail "apt knows no Debian mirror: apt-get update"
  debootstrap --variant=minbase --include=python3,python3-venv,ca-certificates "$suite" "$base_root" "$mirror" |
    tail -n 1
fi
base=$(buildah from scratch)
buildah add --quiet "$base" "$base_root" /
# The build must reach packages the way this machine's pip does.
python3 -m pip config list >"$work/pip.txt"
pip_setting() { sed -nE "s/^(global|install|:env:)\.$1='(.*)'$/\2/p" "$work/pip.txt" | sed -n 1p; }
echo "[global]" >"$work/pip.conf"
for name in index-url proxy trusted-host; do
  [ -z "$(pip_setting $name)" ] || echo "$name = $(pip_setting $name)" >>"$work/pip.conf"
done
if [ -n "$(pip_setting cert)" ]; then
  buildah copy --quiet "$base" "$(realpath "$(pip_setting cert)")" /etc/pip.crt
  echo "cert = /etc/pip.crt" >>"$work/pip.conf"
fi
buildah copy --quiet "$base" "$work/pip.conf" /etc/pip.conf
buildah config --env PATH=/usr/sbin:/usr/bin:/sbin:/bin "$base"
buildah commit --quiet --rm "$base" windloom-base

step "The image"
# The OCI format has no field for a health check.
buildah build --pull-never --format docker --build-arg BASE_IMAGE=localhost/windloom-base \
  --file docker/Dockerfile --tag windloom . >"$work/build.log" 2>&1 || fail "$(tail -n 40 "$work/build.log")"
buildah inspect --type image windloom >"$work/image.json"
container=$(buildah from --pull-never windloom)
cp docker/main_job.py tests/support/{fleets,processes}.py "$work"
inside() { buildah run --volume "$work:/check:ro" "$@"; }

step "The main job, as the image's own user"
inside "$container" -- python /check/main_job.py image

step "The compose file's commands, as the owner of a mounted folder"
install --directory --owner "${owner%:*}" --group "${owner#*:}" "$work/data" "$work/data/inbox"
inside --user "$owner" --volume "$work/data:/data" "$container" -- python /check/main_job.py compose

step "All passed"
