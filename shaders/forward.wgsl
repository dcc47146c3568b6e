// Explicit steps of the enthalpy equation, in Runge-Kutta-Legendre super-steps. The scratch is the
// potential.

// Where a super-step that goes on in the next window leaves its changes. An adjoint has no super-steps.
const CHANGE_SLOT = 2u;

// The stages of this super-step that are done, and what the last did to each cell.
var<private> stage: u32;
var<private> changes: array<f32, TILE>;

fn take_step(step: u32) {
    for (var i = 0u; i < TILE; i += 1u) { scratch[i] = potential(i); } // unroll
    let drained = drains();
    share_scratch(step);
    stage += 1u;
    let repeated = f32(stage - 1u) / f32(stage);
    let step_s = (1.0 + repeated) * run.step_s;
    stage = select(stage, 0u, stage == run.stages);
    for (var i = 0u; i < TILE; i += 1u) { changes[i] = repeated * changes[i] + step_s * (laplacian(step, i) - drained[i]); cells[i].offset += changes[i]; } // unroll
    find_pieces();
}

fn store_cells(slot: u32) {
    for (var i = 0u; i < TILE; i += 1u) { fields[field(slot, i)] = enthalpy(i); } // unroll
}

fn take_reading(probe: Probe) {
    var reading = 0.0;
    for (var i = 0u; i < TILE; i += 1u) { reading = select(reading, enthalpy(i), i == probe.in_tile); } // unroll
    results[probe.result] = bitcast<u32>(reading);
}

// Takes the workgroup's slices through the window. With `taping` it keeps the state before every step
// for the adjoint; without, it reads the probes.
fn advance(group: u32, taping: bool) {
    for (var i = 0u; i < TILE; i += 1u) { cells[i] = cell_at(fields[field(window.from_slot, i)]); } // unroll
    enter_at(window.first_step);
    stage = (window.first_step - run.first_step) % run.stages;
    if stage > 0u {
        for (var i = 0u; i < TILE; i += 1u) { changes[i] = fields[field(CHANGE_SLOT, i)]; } // unroll
    }
    var probe = probe_at(window.first_step);
    // On the way to an adjoint, `results` is kept for the sensitivities.
    var probe_step = select(NEVER, step_of(probe), window.tape_slot == 0u);
    let end = end_step(group);
    var step = window.first_step;
    for (; step < end; step += 1u) {
        if step == run.end_step {
            enter(run_index + 1u);
        }
        if taping {
            store_cells(window.tape_slot + step - window.first_step);
        }
        take_step(step);
        while !taping && probe_step == step {
            take_reading(probes[probe]);
            probe += 1u;
            probe_step = step_of(probe);
        }
    }
    if !taping {
        store_cells(window.to_slot);
    }
    if stage > 0u {
        for (var i = 0u; i < TILE; i += 1u) { fields[field(CHANGE_SLOT, i)] = changes[i]; } // unroll
    }
    count_steps(step - window.first_step);
}

@compute @workgroup_size(GROUP)
fn forward(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
    take_seat(group.x, index);
    advance(group.x, false);
}

@compute @workgroup_size(GROUP)
fn record(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
    take_seat(group.x, index);
    advance(group.x, true);
}
