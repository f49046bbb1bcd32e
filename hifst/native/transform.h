// From one chart to another, with fewer derivations or other costs. All searches then apply as
// ever.
#pragma once

#include "chart.h"

namespace hifst {

// The derivations whose target has at most `most` of that grammar's rules in a row.
Chart limit_deletions(const Chart& chart, int grammar, int most, int max_edges);

}  // namespace hifst
