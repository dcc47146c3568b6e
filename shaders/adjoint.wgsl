// The exact transpose of forward.wgsl, over a window that `record` has just taped.
//
// The state is each cell's influence: the reading's derivative with respect to the cell's
// enthalpy, over the cell's volume. In those terms the transposed Laplacian is the Laplacian.

struct Sensitivity {
    wide: vec4f,
    narrow: vec4f,
    duration: f32,
}

// This row's part of the current run's sensitivity.
var<private> wide_sum: vec4f;
var<private> narrow_sum: vec4f;
var<private> duration_sum: f32;
var<private> tape_slot: u32;

fn taped(column: u32) -> f32 {
    return fields[field(tape_slot, row * COLUMNS + column)];
}

// Going through memory keeps variable indices away from the registers.
fn add_probes(run: Run) {
    store_state(window.to_slot);
    for (var index = run.first_probe; index < run.end_probe; index += 1u) {
        let probe = probes[index];
        if probe.cell / COLUMNS == row {
            fields[field(window.to_slot, probe.cell)] += probe.weight / volume(probe.cell % COLUMNS);
        }
    }
    load_state(window.to_slot);
}

// What a face's loss from one cell did to the sums and to that cell's influence.
fn undo_loss(column: u32, enthalpy: f32, face: Face, exposed_s: f32, sum: ptr<private, vec4f>) {
    let slopes = loss_slopes(face, temperature(enthalpy));
    let per_loss = -exposed_s * scratch[column];
    *sum += per_loss * volume(column) * slopes.cooling;
    state[column] += per_loss * slopes.surface * warming(enthalpy);
}

fn undo_cell(column: u32, run: Run) {
    let enthalpy = taped(column);
    let spread = laplacian(column);
    state[column] += run.step_s * diffusivity(enthalpy) * spread;
    if column == 0u {
        undo_loss(column, enthalpy, run.wide, run.step_s * nodes[0].exposure, &wide_sum);
    }
    if on_narrow_face() {
        undo_loss(column, enthalpy, run.narrow, run.step_s * across.exposure, &narrow_sum);
    }
    // A segment's duration acts through its opening step alone: influence times rate of change.
    if run.opens != 0u {
        let product = potential(enthalpy) * spread - scratch[column] * drain(column, enthalpy, run);
        duration_sum += volume(column) * product;
    }
}

fn undo_step(run: Run) {
    scratch = state;
    share_scratch();
    for (var i = 0u; i < COLUMNS; i += 1u) { undo_cell(i, run); } // unroll
}

fn bank_sums(start: u32) {
    let total = sum_over_rows(Sensitivity(wide_sum, narrow_sum, duration_sum));
    wide_sum = vec4f();
    narrow_sum = vec4f();
    duration_sum = 0.0;
    if row == 0u {
        for (var i = 0u; i < 4u; i += 1u) { results[start + i] += total.wide[i]; } // unroll
        for (var i = 0u; i < 4u; i += 1u) { results[start + 4u + i] += total.narrow[i]; } // unroll
        results[start + 8u] += total.duration;
    }
}

fn retreat(own: Slice) {
    let end_step = min(window.end_step, runs[own.end_run - 1u].end_step);
    if end_step <= window.first_step {
        return;
    }
    load_state(window.to_slot);

    var step = end_step;
    for (var index = run_at(own, step - 1u); step > window.first_step; index -= 1u) {
        let run = runs[index];
        if step == run.end_step && run.first_probe < run.end_probe {
            add_probes(run);
        }
        for (; step > max(run.first_step, window.first_step); step -= 1u) {
            tape_slot = window.tape_slot + step - 1u - window.first_step;
            undo_step(run);
        }
        bank_sums(run.sensitivity);
    }
    if window.first_step == 0u {
        for (var i = 0u; i < COLUMNS; i += 1u) { duration_sum += volume(i) * state[i]; } // unroll
        bank_sums(own.start_sensitivity);
    }

    store_state(window.to_slot);
    if row == 0u {
        finished[slice] += end_step - step;
    }
}

@compute @workgroup_size(GROUP)
fn reverse(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
    let own = take_seat(group.x, index);
    if own < window.slices {
        retreat(slices[own]);
    }
}
