// The limit on the work of one exact search.
#pragma once

#include "base/array.h"
#include "base/cancel.h"

namespace hifst {

// Counts work in steps and not in time, so that a search stops at the same point on any machine.
// Spending is also a checkpoint for cancellation.
struct Budget {
  int64_t left;
  Checkpoint checkpoint{};
  void spend(int64_t work) {
    checkpoint();
    if ((left -= work) < 0) throw TooLarge("the search passes its budget");
  }
};

}  // namespace hifst
