// The exact transpose of forward.wgsl, over a window that `record` has just taped.
//
// The scratch is each cell's influence: the reading's derivative with respect to the cell's
// enthalpy, over the cell's volume. In those terms the transposed Laplacian is the Laplacian.
//
// A segment's results are its duration's sensitivity, in one part for each row, then each face's.

// The nodes on a face, in the order of `nodes`.
const EXPOSED = WIDE + select(0u, COLUMNS, ROWS > 1u);

// This member's part of the current segment's sensitivity.
var<private> inner_sum: vec4f;
var<private> outer_sum: vec4f;
var<private> narrow_sums: array<vec4f, TILE>;
var<private> duration_sum: f32;
// Where in `results` the parts that were last handed in belong.
var<private> handed_in: u32 = NEVER;

// Parts are handed in before one step's barrier and added up after it, in two halves as on the board.
var<workgroup> face_parts: array<vec4f, 2u * SEATS * EXPOSED>;
var<workgroup> duration_parts: array<f32, 2u * GROUP>;

fn desk(step: u32) -> u32 {
    return step % 2u * SEATS + seat;
}

fn hand_in(step: u32, place: u32) {
    duration_parts[desk(step) * TEAM + member] = duration_sum;
    if on_inner_face() {
        face_parts[desk(step) * EXPOSED + row] = inner_sum;
    }
    if on_outer_face() {
        face_parts[desk(step) * EXPOSED + ROWS + row] = outer_sum;
    }
    if on_narrow_face() {
        for (var i = 0u; i < TILE; i += 1u) { face_parts[desk(step) * EXPOSED + WIDE + first_column + i] = narrow_sums[i]; } // unroll
    }
    inner_sum = vec4f();
    outer_sum = vec4f();
    narrow_sums = array<vec4f, TILE>();
    duration_sum = 0.0;
    handed_in = place;
}

fn add_result(place: u32, part: f32) {
    results[place] = bitcast<u32>(bitcast<f32>(results[place]) + part);
}

// Each sum has one owner and a fixed order, so that runs repeat exactly.
fn add_up(step: u32) {
    if handed_in == NEVER {
        return;
    }
    if on_inner_face() {
        var sum = 0.0;
        for (var tile = 0u; tile < TILES; tile += 1u) {
            sum += duration_parts[desk(step) * TEAM + member + tile];
        }
        add_result(handed_in + row, sum);
    }
    for (var first = member; first < EXPOSED; first += TEAM) {
        if nodes[first].face_end > 0u {
            var sum = vec4f();
            for (var node = first; node < nodes[first].face_end; node += 1u) {
                sum += face_parts[desk(step) * EXPOSED + node];
            }
            for (var i = 0u; i < 4u; i += 1u) { add_result(handed_in + ROWS + 4u * nodes[first].face + i, sum[i]); } // unroll
        }
    }
    handed_in = NEVER;
}

fn add_up_now(step: u32) {
    if TEAM > 1u {
        workgroupBarrier();
    }
    add_up(step);
}

fn seed(probe: Probe) {
    let influence = probe.weight / volume(probe.in_tile);
    for (var i = 0u; i < TILE; i += 1u) { scratch[i] += select(0.0, influence, i == probe.in_tile); } // unroll
}

// What a face's loss from one cell does to that cell's influence, and to the face's sum.
struct Undone {
    influence: f32,
    sum: vec4f,
}

fn undo_loss(i: u32, face: Face, exposure: f32) -> Undone {
    let slopes = loss_slopes(face, temperature(i));
    let per_loss = -run.step_s * exposure * scratch[i];
    return Undone(per_loss * slopes.surface * cells[i].piece.warming, per_loss * volume(i) * slopes.cooling);
}

fn undo_step(step: u32) {
    var spread: array<f32, TILE>;
    var change: array<f32, TILE>;
    for (var i = 0u; i < TILE; i += 1u) { spread[i] = laplacian(step, i); change[i] = run.step_s * cells[i].piece.diffusivity * spread[i]; } // unroll
    // A segment's duration acts through its opening step alone: influence times rate of change.
    if run.opens != 0u {
        let drained = drains();
        for (var i = 0u; i < TILE; i += 1u) { duration_sum += volume(i) * (potential(i) * spread[i] - scratch[i] * drained[i]); } // unroll
    }
    if on_narrow_face() {
        for (var i = 0u; i < TILE; i += 1u) { let own = undo_loss(i, narrow(i), across.exposure); change[i] += own.influence; narrow_sums[i] += own.sum; } // unroll
    }
    if on_inner_face() {
        let undone = undo_loss(0u, inner_face, nodes[WIDE].exposure);
        change[0] += undone.influence;
        inner_sum += undone.sum;
    }
    if on_outer_face() {
        let undone = undo_loss(LAST_IN_TILE, outer_face, nodes[WIDE].exposure);
        change[LAST_IN_TILE] += undone.influence;
        outer_sum += undone.sum;
    }
    for (var i = 0u; i < TILE; i += 1u) { scratch[i] += change[i]; } // unroll
}

fn taped(step: u32, i: u32) -> f32 {
    return fields[field(window.tape_slot + step - window.first_step, i)];
}

@compute @workgroup_size(GROUP)
fn reverse(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
    take_seat(group.x, index);
    let end = end_step(group.x);
    if end == window.first_step {
        return;
    }
    for (var i = 0u; i < TILE; i += 1u) { scratch[i] = fields[field(window.to_slot, i)]; cells[i] = cell_at(taped(end - 1u, i)); } // unroll
    enter_at(end - 1u);
    var probe = probe_at(end) - 1u;
    var probe_step = step_of(probe);
    var step = end;
    while step > window.first_step {
        step -= 1u;
        if step < run.first_step {
            enter(run_index - 1u);
        }
        while probe_step == step {
            seed(probes[probe]);
            probe -= 1u;
            probe_step = step_of(probe);
        }
        for (var i = 0u; i < TILE; i += 1u) { cells[i].offset = taped(step, i) - cells[i].piece.low; } // unroll
        find_pieces();
        share_scratch(step);
        add_up(step + 1u);
        undo_step(step);
        if run.opens != 0u || step == window.first_step {
            hand_in(step, run.sensitivity);
        }
    }
    add_up_now(step);
    if window.first_step == 0u {
        for (var i = 0u; i < TILE; i += 1u) { duration_sum += volume(i) * scratch[i]; } // unroll
        hand_in(1u, slices[slice].start_sensitivity);
        add_up_now(1u);
    }
    for (var i = 0u; i < TILE; i += 1u) { fields[field(window.to_slot, i)] = scratch[i]; } // unroll
    count_steps(end - step);
}
