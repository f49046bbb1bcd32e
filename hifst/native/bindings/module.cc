// The extension module: its exceptions, cancellation, and a call of each file's `bind_` function.
#include "base/cancel.h"
#include "base/tokens.h"
#include "bindings/binding.h"

namespace hifst {
namespace {

// How often a kernel on the main thread stops for signals. A round figure chosen by hand: too short
// for a person to notice, and ten times the 5 ms that it may have to wait for the GIL.
constexpr double kSecondsBetweenSignalChecks = 0.05;

unsigned long main_thread;

// Python runs signal handlers on its main thread only, and only while that holds the GIL. Without
// this, Ctrl-C would raise KeyboardInterrupt only after the kernel had returned.
void run_signal_handlers() {
  if (PyThread_get_thread_ident() != main_thread) return;
  static double next_check = 0;
  if (steady_seconds() < next_check) return;
  nb::gil_scoped_acquire acquired;
  next_check = steady_seconds() + kSecondsBetweenSignalChecks;
  if (PyErr_CheckSignals() < 0) throw nb::python_error();
}

void bind_cancelling(nb::module_& module) {
  main_thread = nb::cast<unsigned long>(
      nb::module_::import_("threading").attr("main_thread")().attr("ident"));
  check_signals = run_signal_handlers;
  nb::exception<Cancelled>(module, "Cancelled");
  nb::class_<CancelToken>(module, "CancelToken")
      .def(nb::init<double>(), "seconds"_a = kInfinity)
      .def("cancel", &CancelToken::cancel);
  module.def("exchange_token", &exchange_token);
  module.def("check_cancelled", &check_cancelled);
}

}  // namespace
}  // namespace hifst

NB_MODULE(_core, module) {
  using namespace hifst;
  nb::set_leak_warnings(false);  // objects that are still alive at exit are no fault of ours
  nb::exception<Damaged>(module, "Damaged",
                         nb::module_::import_("hifst.errors").attr("HifstError"));
  nb::exception<TooLarge>(module, "TooLarge");
  nb::object bad_line = nb::steal(PyErr_NewException("hifst.native.BadLine", nullptr, nullptr));
  module.attr("BadLine") = bad_line;
  nb::register_exception_translator(
      [](const std::exception_ptr& thrown, void* type) {
        try {
          std::rethrow_exception(thrown);
        } catch (const BadLine& error) {
          PyErr_SetObject(static_cast<PyObject*>(type),
                          nb::make_tuple(error.what(), error.line).ptr());
        }
      },
      bad_line.ptr());
  bind_cancelling(module);
  bind_models(module);
  bind_chart(module);
  bind_decoding(module);
  bind_tuning(module);
  bind_training(module);
  bind_index(module);
  bind_induction(module);
}
