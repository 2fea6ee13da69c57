#pragma once

#include <string>
#include <string_view>

namespace lf::report {

/// The whole page around `data_json`. No text in the data can be read as markup.
std::string page_with(std::string_view data_json);

} // namespace lf::report
