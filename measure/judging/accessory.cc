#include "measure/judging/accessory.h"

#include <numeric>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "compliance/tables/headings.h"
#include "compliance/tables/touchstone.h"
#include "compliance/tables/transducer_file.h"

namespace emiscan::measure {
namespace {

using compliance::Transducer;
using AccessoryKind = v1::Correction::Accessory;
using enum dsp::LevelUnit;

std::string NameOf(AccessoryKind kind) {
  return std::string(kAccessoryNames[static_cast<size_t>(kind) - 1]);
}

bool ChangesUnit(AccessoryKind kind) { return kind >= v1::Correction::ACCESSORY_ANTENNA; }

absl::StatusOr<Transducer> ReadAccessoryTable(AccessoryKind kind, compliance::TableFile file) {
  // Only a probe's plain dB could mean two things.
  if (kind != v1::Correction::ACCESSORY_CURRENT_PROBE && !compliance::FindDecibelUnit(file.units))
    absl::StrAppend(&file.units, file.units.empty() ? "" : ",", "dB");
  absl::StatusOr<Transducer> factor = compliance::ReadFactorFile(file);
  if (factor.ok() || ChangesUnit(kind)) return factor;
  absl::StatusOr<Transducer> path = compliance::ReadPathFile(file);
  const bool is_path = compliance::IsTouchstone(file, file.Text().value_or(""));
  return path.ok() || is_path ? path : factor;
}

void Negate(Transducer& transducer) {
  for (double& value_db : transducer.correction_db) value_db = 0 - value_db;
}

absl::Status Mismatch(AccessoryKind kind, const Transducer& transducer) {
  return absl::InvalidArgumentError(absl::StrCat(transducer.name, " was read as: ", transducer.kind,
                                                 ". That does not suit the kind \"", NameOf(kind),
                                                 "\"; check the kind, the file and its units"));
}

absl::Status MakeLossOrGain(AccessoryKind kind, Transducer& transducer) {
  if (transducer.output_unit) return Mismatch(kind, transducer);
  const double sum_db =
      std::reduce(transducer.correction_db.begin(), transducer.correction_db.end());
  transducer.is_declared_gain = kind == v1::Correction::ACCESSORY_AMPLIFIER;
  if (transducer.is_declared_gain ? sum_db > 0 : sum_db < 0) Negate(transducer);
  transducer.kind =
      transducer.is_declared_gain
          ? "amplifier's gain, subtracted"
          : (kind == v1::Correction::ACCESSORY_LISN ? "LISN" : NameOf(kind)) + "'s loss, added";
  return absl::OkStatus();
}

absl::Status MakeFactor(AccessoryKind kind, Transducer& transducer) {
  if (const std::optional<dsp::LevelUnit> unit = transducer.output_unit) {
    const bool suits = kind == v1::Correction::ACCESSORY_ANTENNA
                           ? unit == kDbuvPerMetre || unit == kDbuaPerMetre
                           : unit == (kind == v1::Correction::ACCESSORY_CLAMP ? kDbpw : kDbua);
    return suits ? absl::OkStatus() : Mismatch(kind, transducer);
  }
  if (kind != v1::Correction::ACCESSORY_CURRENT_PROBE) {
    transducer.output_unit = kind == v1::Correction::ACCESSORY_ANTENNA ? kDbuvPerMetre : kDbpw;
    transducer.kind = kind == v1::Correction::ACCESSORY_ANTENNA ? "antenna factor in dB/m, added"
                                                                : "clamp factor in dBpW/µV, added";
    return absl::OkStatus();
  }
  if (!transducer.frequency_hz.empty()) {
    return absl::InvalidArgumentError(
        transducer.name +
        " is in plain dB, which may be a transfer impedance or its inverse; write dBohm or dBS in "
        "its heading");
  }
  Negate(transducer);
  transducer.output_unit = kDbua;
  transducer.kind = "transfer impedance in dBΩ, subtracted";
  return absl::OkStatus();
}

}  // namespace

compliance::TableFile FileOf(const v1::TableFile& message) {
  return {message.name().empty() ? "the table" : message.name(), message.content(),
          message.units()};
}

absl::StatusOr<Transducer> LoadAccessory(const v1::Correction& correction) {
  const AccessoryKind kind = correction.accessory();
  if (!v1::Correction::Accessory_IsValid(kind))
    return absl::InvalidArgumentError("this server does not know that accessory; update it");
  const v1::TableFile& file = correction.has_path() ? correction.path() : correction.transducer();
  EMISCAN_ASSIGN_OR_RETURN(Transducer transducer,
                           correction.has_constant_db()
                               ? compliance::ConstantTransducer(correction.constant_db())
                               : ReadAccessoryTable(kind, FileOf(file)));
  EMISCAN_RETURN_IF_ERROR(ChangesUnit(kind) ? MakeFactor(kind, transducer)
                                            : MakeLossOrGain(kind, transducer));
  transducer.warning.clear();
  return transducer;
}

}  // namespace emiscan::measure
