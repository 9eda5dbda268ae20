#!/usr/bin/env bash
# Our decoders side by side on the same circuits, with sinter's commands alone. It is resumable.
set -euo pipefail
cd "$(dirname "$0")/../.."
circuits=$(mktemp -d)
trap 'rm -rf "$circuits"' EXIT
results=studies/further/results

generate() {
    sweep-sinter generate --lattice cubic --boundary periodic --rounds 8 --out_dir "$circuits/$1" "${@:2}" > /dev/null
}
collect() {
    sinter collect --circuits "$circuits/$2"/*.stim --save_resume_filepath "$results/$1.csv" --quiet \
        --custom_decoders_module_function sweep_sinter:sinter_decoders \
        --metadata_func auto --processes "${WORKERS:-auto}" --max_errors 200 "${@:3}"
    sinter combine "$results/$1.csv" > "$circuits/combined" && cp "$circuits/combined" "$results/$1.csv"
}
plot() {
    sinter plot --in "$results/$1.csv" --out "$results/$2.png" --x_func m.p --xaxis 'p = q' --fig_size 800 600 "${@:3}"
}

generate loops --size 6 --p 0.02 0.03 0.04 0.05 0.06 0.07 0.08 0.09 0.1
collect comparison loops --decoders sweep sweep-x3 match-repair bp-sweep --max_shots 20000
title='Cubic torus, L = 6, 8 rounds'
plot comparison comparison --group_func decoder --title "$title"
plot comparison comparison_time --group_func decoder --title "$title" \
    --type custom_y --y_func 'stat.seconds / stat.shots' --yaxis '[log]seconds per shot, with sampling'

# Both sectors under the same depolarizing noise.
for basis in X Z; do
    generate $basis --size 4 8 --noise depolarizing --detectors basis --basis $basis --p 0.01 0.015 0.02 0.025 0.03 0.04 0.05 0.06
done
collect sectors X --decoders sweep --max_shots 20000
collect sectors Z --decoders pymatching sweep-match --max_shots 20000
plot sectors sectors --group_func "f'basis {m.basis}, {decoder}, L = {m.L}'" --title 'Cubic torus, 8 rounds, depolarizing noise'
