// A step's source, command and instructions, with its placeholders filled in.
#pragma once

#include <string>

#include "measure/plan/steps.h"

namespace emiscan::measure::plan {

enum class SourceKind { kNone, kRecording, kSimulator, kRadio };

SourceKind KindOfSource(const std::string& source);

/// The path on the server, if the source names a file that lies there. Otherwise empty.
std::string ServerFileOf(const std::string& source);

/// Also drops the settings that were meant for another kind of source.
void ReplaceSource(const std::string& source, Method& method);

absl::Status CheckPlaceholders(const Step& step);

/// For the ambient, a scene has its product switched off, and a file's {line} is "ambient".
std::string SourceOf(const Step& step);
/// The same for the `column` of a recording.
std::string ColumnOf(const Step& step);

/// The source, if it is a file that has a name. Otherwise empty.
std::string RecordingOf(const Step& step);

/// Whether it is the finals of a saved trace, whose files the plan cannot name.
bool AwaitsSavedSweeps(const Step& step);
/// Where and how to make them.
std::string SweepInstructions(const Step& step);

struct Preparation {
  Names instructions;
  std::string warning;
  Names command;
  /// What the command leaves to a person. Empty if nothing.
  std::string set_up;
};

Preparation PreparationOf(const Plan& plan, const PortSteps& port, const Step& step);

}  // namespace emiscan::measure::plan
