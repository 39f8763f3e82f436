// The page, as the build embedded it.
#pragma once

#include <string_view>
#include <vector>

namespace emiscan::web {

struct PageFile {
  std::string_view name;
  std::string_view content;
};

/// Empty if the program was built without the page.
std::vector<PageFile> PageFiles();

}  // namespace emiscan::web
