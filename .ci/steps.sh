# Sourced by the checks: names each step, and says how long it took.

step_name='' step_start=0 durations=''

end_step() {
    [[ -z $step_name ]] || durations+=$(printf '%5d s  %s' $((SECONDS - step_start)) "$step_name")$'\n'
    step_name=''
}

step() {
    end_step
    step_name=$* step_start=$SECONDS
    printf '\n== [%d s] %s\n' "$SECONDS" "$step_name"
}

print_durations() {
    end_step
    printf '\n%s%5d s  In all\n' "$durations" "$SECONDS"
}
