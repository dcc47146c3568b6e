// What the forward and adjoint kernels share: bindings, the steel's table and the Laplacian.
//
// A slice is thousands of steps in a row, so a step must be short. Each invocation is a member of its
// slice's team, and keeps a tile of the mesh in registers: TILE cells of one row, and on hardware as a
// rule only one. Members meet on a board once a step. A workgroup seats one or more teams, which
// all take the same number of steps so that they reach the same barriers.
//
// The host puts the sizes in front, picks a file from board/, and writes out the loops marked
// `unroll`, since a variable index would force the tile into memory.

// Rows are padded to whole tiles, with cells that conduct nothing.
const COLUMNS = TILES * TILE;
const CELLS = COLUMNS * ROWS;
const TEAM = TILES * ROWS;
const GROUP = SEATS * TEAM;
// The nodes on the wide faces. With two sides, a row ends on the outer one, in cell LAST_IN_TILE of its last tile.
const WIDE = SIDES * ROWS;
const NEVER = 0xffffffffu;

// The steps of one dispatch. A slot of `fields` holds one number per cell for every slice.
struct Window {
    slices: u32,
    first_step: u32,
    end_step: u32,
    from_slot: u32,
    to_slot: u32,
    // 0 when no adjoint follows.
    tape_slot: u32,
}

// A node of one axis. It is also a node of the face that runs along that axis.
struct Node {
    outward: f32,
    inward: f32,
    volume: f32,
    // Of the face that the axis starts from.
    exposure: f32,
    // Which of a run's faces it has.
    face: u32,
    // Where the nodes that share that face end, if it is their first. Otherwise 0.
    @size(12) face_end: u32,
}

// A straight stretch of the steel's table, from the enthalpy `low` on.
struct Piece {
    low: f32,
    span: f32,
    potential: f32,
    diffusivity: f32,
    temperature: f32,
    warming: f32,
}

struct Slice {
    first_run: u32,
    // The last run is endless, and its steps take no time.
    last_run: u32,
    // Of the longest slice in its workgroup.
    steps: u32,
    // Where in `results` the sensitivity to its start goes, in the place of a segment's.
    start_sensitivity: u32,
}

struct Run {
    first_step: u32,
    end_step: u32,
    step_s: f32,
    // Of each super-step. A plain step is a super-step of one stage.
    stages: u32,
    opens: u32,
    // Where in `results` the segment's sensitivities go.
    sensitivity: u32,
    first_face: u32,
}

// Read after `step`. Each member's follow each other, by step.
struct Probe {
    step: u32,
    in_tile: u32,
    // Where in `results` the reading goes.
    result: u32,
    weight: f32,
}

@group(0) @binding(0) var<uniform> window: Window;
// The nodes across the width, once for each side, then those through the thickness.
@group(0) @binding(1) var<uniform> nodes: array<Node, WIDE + COLUMNS>;
@group(0) @binding(2) var<storage, read> pieces: array<Piece>;
@group(0) @binding(3) var<storage, read> slices: array<Slice>;
@group(0) @binding(4) var<storage, read> runs: array<Run>;
@group(0) @binding(5) var<storage, read> faces: array<Face>;
@group(0) @binding(6) var<storage, read> probes: array<Probe>;
// Per slice and member, and one more.
@group(0) @binding(7) var<storage, read> first_probes: array<u32>;
// First the steps finished per slice, since some adapters leave long loops silently. Then floats.
@group(0) @binding(8) var<storage, read_write> results: array<u32>;
// board/ binds `fields`.

// A cell keeps the piece that it is on, so the table is consulted only when it leaves that.
struct Cell {
    index: u32,
    piece: Piece,
    // The enthalpy above the piece's start, which keeps more digits than the enthalpy itself.
    offset: f32,
}

var<private> slice: u32;
var<private> seat: u32;
var<private> member: u32;
var<private> row: u32;
var<private> first_column: u32;
var<private> across: Node;
// Per cell, the conductances outward and inward.
var<private> links: array<vec2f, TILE>;
var<private> cells: array<Cell, TILE>;
// What the Laplacian is taken of.
var<private> scratch: array<f32, TILE>;

var<private> run_index: u32;
var<private> run: Run;
// The boundary conditions where this row meets the wide faces.
var<private> inner_face: Face;
var<private> outer_face: Face;

fn take_seat(group: u32, index: u32) {
    seat = index / TEAM;
    slice = group * SEATS + seat;
    member = index % TEAM;
    row = member / TILES;
    first_column = member % TILES * TILE;
    across = nodes[row];
    for (var i = 0u; i < TILE; i += 1u) { links[i] = vec2f(through(i).outward, through(i).inward); } // unroll
}

// The same for the whole workgroup.
fn end_step(group: u32) -> u32 {
    return clamp(slices[group * SEATS].steps, window.first_step, window.end_step);
}

fn count_steps(steps: u32) {
    if member == 0u {
        results[slice] += steps;
    }
}

fn through(i: u32) -> Node {
    return nodes[WIDE + first_column + i];
}

fn volume(i: u32) -> f32 {
    return through(i).volume * across.volume;
}

fn field(slot: u32, i: u32) -> u32 {
    return (slot * window.slices + slice) * CELLS + member * TILE + i;
}

fn enthalpy(i: u32) -> f32 {
    return cells[i].piece.low + cells[i].offset;
}

fn potential(i: u32) -> f32 {
    return cells[i].piece.potential + cells[i].piece.diffusivity * cells[i].offset;
}

fn temperature(i: u32) -> f32 {
    return cells[i].piece.temperature + cells[i].piece.warming * cells[i].offset;
}

fn cell_at(enthalpy: f32) -> Cell {
    var index = 0u;
    for (var stride = 1u << firstLeadingBit(PIECES); stride > 0u; stride /= 2u) {
        let next = min(index + stride, PIECES - 1u);
        index = select(index, next, pieces[next].low <= enthalpy);
    }
    return Cell(index, pieces[index], enthalpy - pieces[index].low);
}

// The table's two ends go on for ever.
fn has_strayed(cell: Cell) -> bool {
    return ((cell.offset > cell.piece.span) & (cell.index + 1u < PIECES)) | ((cell.offset < 0.0) & (cell.index > 0u));
}

// A cell that has run off its piece, or TILE.
fn stray() -> u32 {
    var found = TILE;
    for (var i = 0u; i < TILE; i += 1u) { found = select(found, i, has_strayed(cells[i])); } // unroll
    return found;
}

// One cell and one piece at a time, so that the table is read in one place however long the tile.
fn find_pieces() {
    for (var own = stray(); own < TILE; own = stray()) {
        var cell = cells[0];
        for (var i = 0u; i < TILE; i += 1u) { if i == own { cell = cells[i]; } } // unroll
        let is_below = cell.offset < 0.0;
        let index = select(cell.index + 1u, cell.index - 1u, is_below);
        let piece = pieces[index];
        cell = Cell(index, piece, cell.offset + select(-cell.piece.span, piece.span, is_below));
        for (var i = 0u; i < TILE; i += 1u) { if i == own { cells[i] = cell; } } // unroll
    }
}

fn enter(index: u32) {
    run_index = index;
    run = runs[index];
    inner_face = faces[run.first_face + across.face];
    if SIDES > 1u {
        outer_face = faces[run.first_face + nodes[ROWS + row].face];
    }
}

// Enters the run that `step` belongs to.
fn enter_at(step: u32) {
    var low = slices[slice].first_run;
    var high = slices[slice].last_run;
    while low < high {
        let middle = (low + high) / 2u;
        if runs[middle].end_step <= step {
            low = middle + 1u;
        } else {
            high = middle;
        }
    }
    enter(low);
}

// This member's probes, as a range.
fn own_probes() -> vec2u {
    return vec2u(first_probes[slice * TEAM + member], first_probes[slice * TEAM + member + 1u]);
}

// The first of them that is read after `step` or later.
fn probe_at(step: u32) -> u32 {
    var range = own_probes();
    while range.x < range.y {
        let middle = (range.x + range.y) / 2u;
        range = select(vec2u(range.x, middle), vec2u(middle + 1u, range.y), probes[middle].step < step);
    }
    return range.x;
}

// When a probe is read, or NEVER if it is not this member's.
fn step_of(probe: u32) -> u32 {
    let range = own_probes();
    if probe < range.x || probe >= range.y {
        return NEVER;
    }
    return probes[probe].step;
}

// Steps take the board's two halves in turn, so one barrier a step will do.
fn share_scratch(step: u32) {
    if TEAM > 1u {
        for (var i = 0u; i < TILE; i += 1u) { publish(step % 2u, member * TILE + i, scratch[i]); } // unroll
        meet();
    }
}

// The Laplacian of the scratch array. A missing neighbour has no conductance.
fn laplacian(step: u32, i: u32) -> f32 {
    let here = scratch[i];
    let cell = member * TILE + i;
    var outer = scratch[max(i, 1u) - 1u];
    var inner = scratch[min(i + 1u, TILE - 1u)];
    if TILES > 1u && i == 0u {
        outer = published(step % 2u, max(cell, 1u) - 1u);
    }
    if TILES > 1u && i + 1u == TILE {
        inner = published(step % 2u, min(cell + 1u, CELLS - 1u));
    }
    var sum = links[i].x * (outer - here) + links[i].y * (inner - here);
    if ROWS > 1u {
        sum += across.outward * (published(step % 2u, select(cell - COLUMNS, cell, row == 0u)) - here)
            + across.inward * (published(step % 2u, select(cell + COLUMNS, cell, row + 1u == ROWS)) - here);
    }
    return sum;
}

fn on_inner_face() -> bool {
    return first_column == 0u;
}

fn on_outer_face() -> bool {
    return SIDES > 1u && first_column + TILE == COLUMNS;
}

fn on_narrow_face() -> bool {
    return ROWS > 1u && row == 0u;
}

fn narrow(i: u32) -> Face {
    return faces[run.first_face + through(i).face];
}

// Per cell, the rate at which the faces take enthalpy from it.
fn drains() -> array<f32, TILE> {
    var rates = array<f32, TILE>();
    if on_narrow_face() {
        for (var i = 0u; i < TILE; i += 1u) { rates[i] = across.exposure * loss(narrow(i), temperature(i)); } // unroll
    }
    if on_inner_face() {
        rates[0] += nodes[WIDE].exposure * loss(inner_face, temperature(0u));
    }
    if on_outer_face() {
        rates[LAST_IN_TILE] += nodes[WIDE].exposure * loss(outer_face, temperature(LAST_IN_TILE));
    }
    return rates;
}
