//! The case file's keys, exactly as typed. `docs/case-file.md` explains each.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::bound::StatedBound;
use crate::input::DecimalMark;
use crate::quantity::Quantity;
use crate::steel::ImportOptions;
use crate::thermal::{BowSide, StrandFace};

/// What says how the rest is to be read.
#[derive(Deserialize)]
pub(super) struct Header {
    pub format: Option<i64>,
    pub extends: Option<String>,
}

#[derive(Debug, Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct CaseFile {
    pub format: i64,
    /// It is gone once the files are merged, and is here for the advice on a misspelt key.
    #[serde(rename = "extends", skip_serializing)]
    pub _extends: Option<String>,
    pub name: Option<String>,
    pub steel: Option<String>,
    /// Their effect is in the steel's table, which is serialized beside the case.
    #[serde(skip_serializing)]
    pub steel_options: Option<ImportOptions>,
    pub strand: StrandTable,
    pub speed: SpeedTable,
    pub mould: MouldTable,
    pub bow: Option<BowTable>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub segment: Vec<SegmentTable>,
    pub rolls: Option<RollsTable>,
    pub water: Option<WaterTable>,
    #[serde(default)]
    pub zone: Vec<ZoneTable>,
    pub practice: Option<PracticeTable>,
    #[serde(default)]
    pub limit: Vec<LimitTable>,
    #[serde(default)]
    pub sensor: Vec<SensorTable>,
    pub response: Option<ResponseTable>,
    #[serde(default)]
    pub scenario: Vec<ScenarioTable>,
    pub any_one_zone: Option<AnyOneZoneTable>,
    pub clogging: Option<CloggingTable>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variation: Option<VariationTable>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum ShapeName {
    Slab,
    Rectangle,
    Round,
}

#[derive(Debug, Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct StrandTable {
    pub shape: ShapeName,
    pub thickness_mm: Option<f64>,
    pub width_mm: Option<f64>,
    pub diameter_mm: Option<f64>,
    pub length_m: f64,
    pub pour_temperature_c: Option<f64>,
    pub superheat_k: Option<f64>,
    pub ambient_c: f64,
    pub emissivity: f64,
}

#[derive(Debug, Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SpeedTable {
    pub min_m_per_min: f64,
    pub max_m_per_min: f64,
    pub ramp_m_per_min2: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum MouldLawName {
    SavagePritchard,
    LiThomas,
}

#[derive(Debug, Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct MouldTable {
    pub end_m: f64,
    pub heat_flux_w_m2: Option<f64>,
    pub law: Option<MouldLawName>,
    pub a_w_m2: Option<f64>,
    pub b_w_m2: Option<f64>,
    pub water_l_min: Option<f64>,
    pub water_rise_k: Option<f64>,
    pub measured_at_m_per_min: Option<f64>,
    pub htc_w_m2k: Option<f64>,
    pub profile_at_m: Option<Vec<f64>>,
    pub profile_heat_flux_w_m2: Option<Vec<f64>>,
    pub profile_htc_w_m2k: Option<Vec<f64>>,
    pub water_c: Option<f64>,
    pub heat_factor: Option<f64>,
    pub corner_share: Option<f64>,
    pub corner_reach_mm: Option<f64>,
    pub narrow_face_ratio: Option<f64>,
}

#[derive(Debug, Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct BowTable {
    pub radius_m: f64,
    /// Lists, since a pair would pass over a third number.
    pub bend_m: Option<Vec<f64>>,
    pub unbend_m: Vec<f64>,
}

#[derive(Debug, Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SegmentTable {
    pub name: String,
    pub end_m: f64,
    pub rolls: Option<f64>,
}

#[derive(Debug, Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct RollsTable {
    pub at_m: Option<Vec<f64>>,
    pub table_file: Option<String>,
    pub meniscus_m: Option<f64>,
}

#[derive(Debug, Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct WaterTable {
    pub total_max_l_min: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum SprayLawName {
    Nozaki,
    Leidenfrost,
    Table,
}

#[derive(Debug, Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ZoneTable {
    pub name: String,
    pub end_m: f64,
    pub htc_min_w_m2k: Option<f64>,
    pub htc_max_w_m2k: Option<f64>,
    pub water_min_l_min: Option<f64>,
    pub water_max_l_min: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub htc_ramp_w_m2k_per_s: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub water_ramp_l_min_per_s: Option<f64>,
    pub turn_down: Option<f64>,
    pub water_c: Option<f64>,
    pub sprayed_area_m2: Option<f64>,
    pub spray_length_mm: Option<f64>,
    pub law: Option<SprayLawName>,
    pub nozaki_alpha: Option<f64>,
    pub table_file: Option<String>,
    pub table_water_l_m2s: Option<Vec<f64>>,
    pub table_htc_w_m2k: Option<Vec<f64>>,
    pub narrow_face_ratio: Option<f64>,
    pub roll_contact_share: Option<f64>,
    pub roll_htc_w_m2k: Option<f64>,
    pub efficiency: Option<f64>,
    #[serde(rename = "loop")]
    pub loops: Option<Vec<LoopTable>>,
}

#[derive(Debug, Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct LoopTable {
    pub name: String,
    pub side: Option<BowSide>,
    pub face: Option<StrandFace>,
    pub from_mm: Option<f64>,
    pub to_mm: Option<f64>,
    pub htc_min_w_m2k: Option<f64>,
    pub htc_max_w_m2k: Option<f64>,
    pub water_min_l_min: Option<f64>,
    pub water_max_l_min: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub htc_ramp_w_m2k_per_s: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub water_ramp_l_min_per_s: Option<f64>,
    pub turn_down: Option<f64>,
    pub water_c: Option<f64>,
    pub sprayed_area_m2: Option<f64>,
    pub spray_length_mm: Option<f64>,
    pub law: Option<SprayLawName>,
    pub nozaki_alpha: Option<f64>,
    pub table_file: Option<String>,
    pub table_water_l_m2s: Option<Vec<f64>>,
    pub table_htc_w_m2k: Option<Vec<f64>>,
    pub efficiency: Option<f64>,
}

impl LoopTable {
    pub fn takes_zones_spray_length(&self) -> bool {
        self.water_max_l_min.is_some() && self.sprayed_area_m2.or(self.spray_length_mm).is_none()
    }

    /// A zone with this loop's control. One that says nothing of its spray law takes its zone's.
    pub fn as_zone(&self, zone: &ZoneTable) -> ZoneTable {
        let table = self.clone();
        let control = ZoneTable {
            name: table.name,
            htc_min_w_m2k: table.htc_min_w_m2k,
            htc_max_w_m2k: table.htc_max_w_m2k,
            water_min_l_min: table.water_min_l_min,
            water_max_l_min: table.water_max_l_min,
            htc_ramp_w_m2k_per_s: table.htc_ramp_w_m2k_per_s,
            water_ramp_l_min_per_s: table.water_ramp_l_min_per_s,
            sprayed_area_m2: table.sprayed_area_m2,
            spray_length_mm: table.spray_length_mm.or(zone
                .spray_length_mm
                .filter(|_| self.takes_zones_spray_length())),
            turn_down: table.turn_down.or(zone.turn_down),
            efficiency: table.efficiency.or(zone.efficiency),
            loops: None,
            ..zone.clone()
        };
        let has_table = table.table_file.is_some()
            || table.table_water_l_m2s.is_some()
            || table.table_htc_w_m2k.is_some();
        if table.water_max_l_min.is_some()
            && table.law.is_none()
            && table.nozaki_alpha.is_none()
            && !has_table
        {
            return control;
        }
        ZoneTable {
            law: table.law,
            nozaki_alpha: table.nozaki_alpha,
            table_file: table.table_file,
            table_water_l_m2s: table.table_water_l_m2s,
            table_htc_w_m2k: table.table_htc_w_m2k,
            ..control
        }
    }
}

/// A list of numbers for each loop's name.
pub(super) type CurvesByLoop = BTreeMap<String, Vec<f64>>;

#[derive(Debug, Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PracticeTable {
    pub speed_m_per_min: Option<f64>,
    pub max_change: Option<f64>,
    pub speeds_m_per_min: Option<Vec<f64>>,
    pub cooling: Option<CurvesByLoop>,
    pub polynomial: Option<CurvesByLoop>,
    pub table_file: Option<String>,
    pub sheet: Option<String>,
    pub decimal: Option<DecimalMark>,
    pub unit: Option<String>,
    pub columns: Option<BTreeMap<String, String>>,
    pub ignore: Option<Vec<String>>,
}

/// What is at stake when a limit breaks.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum LimitKind {
    /// The machine or the crew, as in a breakout.
    #[default]
    Safety,
    /// The steel, which may have to be downgraded.
    Quality,
}

impl LimitKind {
    /// As a case file has it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Safety => "safety",
            Self::Quality => "quality",
        }
    }
}

#[derive(Debug, Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct LimitTable {
    pub name: String,
    pub kind: Option<LimitKind>,
    pub quantity: Quantity,
    pub at_m: Option<f64>,
    pub from_m: Option<f64>,
    pub to_m: Option<f64>,
    pub min: Option<StatedBound>,
    pub max: Option<StatedBound>,
    pub target: Option<f64>,
    pub upset_tolerance: Option<f64>,
    pub solid_fraction: Option<f64>,
    pub side: Option<BowSide>,
    pub face: Option<StrandFace>,
    pub across_mm: Option<f64>,
}

#[derive(Debug, Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SensorTable {
    pub name: String,
    pub at_m: f64,
    pub quantity: Option<Quantity>,
    pub side: Option<BowSide>,
    pub face: Option<StrandFace>,
    pub across_mm: Option<f64>,
    pub offset_sd_k: Option<f64>,
}

#[derive(Debug, Clone, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ResponseTable {
    pub max_moves: Option<usize>,
    pub speed_step_m_per_min: Option<f64>,
    pub flow_step: Option<f64>,
    pub never_cut: Option<Vec<String>>,
}

#[derive(Debug, Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ScenarioTable {
    pub name: String,
    pub probability: f64,
    #[serde(default)]
    pub failures: Vec<FailureTable>,
    pub total_water_max_l_min: Option<f64>,
    pub max_speed_m_per_min: Option<f64>,
    pub mould_heat: Option<f64>,
    pub reaction_s: f64,
    pub may_stop: Option<bool>,
}

#[derive(Debug, Clone, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct FailureTable {
    pub zone: String,
    pub efficiency: Option<f64>,
    pub flow_share: Option<f64>,
    pub capacity: Option<f64>,
    pub stuck: Option<bool>,
}

#[derive(Debug, Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct AnyOneZoneTable {
    pub probability: f64,
    pub efficiencies: Option<Vec<f64>>,
    pub flow_shares: Option<Vec<f64>>,
    pub capacities: Option<Vec<f64>>,
    pub stuck: Option<bool>,
    pub total_water_max_l_min: Option<f64>,
    pub max_speed_m_per_min: Option<f64>,
    pub mould_heat: Option<f64>,
    pub reaction_s: f64,
    pub may_stop: Option<bool>,
    pub zones: Option<Vec<String>>,
    pub each_loop: Option<bool>,
    pub short_names: Option<bool>,
}

#[derive(Debug, Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct CloggingTable {
    pub probability: f64,
    pub scenarios: usize,
    pub seed: u64,
    pub min_efficiency: f64,
    pub reaction_s: f64,
}

#[derive(Debug, Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct VariationTable {
    pub pour_temperature_sd_k: Option<f64>,
    pub mould_heat_sd: Option<f64>,
    pub efficiency_sd: Option<f64>,
}
