#include "measure/report/filter_report.h"

#include "absl/strings/str_cat.h"
#include "measure/filter/propose_filter.h"
#include "measure/report/pages/html.h"

namespace emiscan::measure {

std::string ProposedFilterHtml(const JudgedSpectrum& failed, const v1::FilterOptions& options) {
  const absl::StatusOr<v1::FilterProposal> proposal = ProposeFilter(failed, options);
  if (!proposal.ok()) {
    const bool was_asked_for = options.ByteSizeLong() > 0;
    return was_asked_for ? compliance::HtmlParagraph(std::string(proposal.status().message())) : "";
  }
  std::vector<std::vector<compliance::HtmlCell>> rows;
  for (const v1::FilterPart& part : proposal->parts())
    rows.push_back({{part.name()}, {part.value_text()}, {part.description()}});
  return absl::StrCat(compliance::HtmlParagraph(proposal->summary()), "<div class=\"filter\"><div>",
                      proposal->schematic_svg(),
                      compliance::HtmlTable({{"Part"}, {"Value", true}, {"What it is"}}, rows),
                      "</div>", proposal->plot_svg(), "</div>\n",
                      compliance::HtmlList({proposal->notes().begin(), proposal->notes().end()}));
}

}  // namespace emiscan::measure
