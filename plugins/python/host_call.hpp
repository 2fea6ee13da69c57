// The host's side of a call, and the messages that pass through it, as Python objects. Arrays go
// both ways by the buffer protocol, which copies nothing and suits every version of NumPy.
#pragma once

#include <lightflow/message.hpp>

#include <pybind11/pybind11.h>

namespace lf::python {

namespace py = pybind11;

/// Keeps a Python array alive for the host, which lets go of it on any thread.
class HeldBuffer {
public:
    explicit HeldBuffer(const py::buffer& array) : view_(array.request()) {}
    HeldBuffer(const HeldBuffer&) = delete;
    HeldBuffer& operator=(const HeldBuffer&) = delete;
    ~HeldBuffer() {
        const PyGILState_STATE lock = PyGILState_Ensure();
        { const py::buffer_info released = std::move(view_); }
        PyGILState_Release(lock);
    }

    const py::buffer_info& view() const { return view_; }

private:
    py::buffer_info view_;
};

inline AnyArray array_from_python(const py::buffer& array, lf_element element) {
    auto [owner, held] = Owner::make<HeldBuffer>(array);
    const py::buffer_info& view = held->view();
    return {view.ptr, element, Shape(view.shape.begin(), view.shape.end()), std::move(owner),
            Shape(view.strides.begin(), view.strides.end())};
}

inline py::buffer_info read_only_view(const AnyArray& array) {
    // In the order of lf_element, as Python's struct module spells them.
    constexpr std::string_view formats = "?BHILbhilfd";
    const std::int64_t bytes = element_bytes(array.element());
    return {const_cast<std::byte*>(array.bytes()),
            bytes,
            std::string(1, formats.at(array.element())),
            static_cast<py::ssize_t>(array.rank()),
            array.shape(),
            array.strides(),
            true};
}

/// (type, metadata, {name: buffer}), or None.
inline py::object message_to_python(const lf_message* given) {
    if (given == nullptr) {
        return py::none();
    }
    const Message message(given);
    py::dict arrays;
    for (std::size_t i = 0; i < given->array_count; ++i) {
        arrays[given->arrays[i].name] = message.array(given->arrays[i].name);
    }
    return py::make_tuple(message.type_name(), py::bytes(std::string(message.metadata())), arrays);
}

/// An lf_call that Python code may keep for too long without harm. The interpreter's lock guards
/// it.
class HostCall {
public:
    HostCall(const lf_call* call, const lf_message* const* inputs) : call_(call), inputs_(inputs) {}

    /// Calls a function of lf_call.
    template <auto Function, class Result, class... Arguments>
    Result use(Arguments... arguments) const {
        return (open().*Function)(call_, arguments...);
    }

    /// Likewise for one that takes text, which Python gives as bytes.
    template <auto Function, class... Arguments>
    auto tell(const std::string& text, Arguments... arguments) const {
        return (open().*Function)(call_, text.c_str(), arguments...);
    }

    py::object input(std::size_t port) const {
        open();
        return message_to_python(inputs_[port]);
    }

    /// `arrays` holds (name, lf_element, buffer).
    void emit(std::uint32_t port, std::string type, std::string metadata,
              const py::list& arrays) const {
        Message::NamedArrays named;
        for (const py::handle entry : arrays) {
            const auto parts = entry.cast<py::tuple>();
            named.emplace_back(
                parts[0].cast<std::string>(),
                array_from_python(parts[2].cast<py::buffer>(), parts[1].cast<lf_element>()));
        }
        const Message message(std::move(type), std::move(metadata), std::move(named));
        open().emit(call_, port, message.get());
    }

    void log(lf_log_level level, const std::string& text) const {
        open().log(call_, level, text.c_str());
    }

    py::object output_file(const std::string& name) const {
        const char* path = tell<&lf_call::output_file>(name);
        return path != nullptr ? py::object(py::bytes(path)) : py::none();
    }

    /// Raises KeyboardInterrupt in the calling node, once, if the run is stopping.
    void interrupt_if_cancelled() {
        if (call_ != nullptr && !interrupted_ && call_->cancelled(call_) != 0) {
            interrupted_ = true;
            PyThreadState_SetAsyncExc(thread_, PyExc_KeyboardInterrupt);
        }
    }

    void close() {
        call_ = nullptr;
        if (interrupted_) {
            PyThreadState_SetAsyncExc(thread_, nullptr); // It may not have been raised yet.
        }
    }

private:
    const lf_call& open() const {
        if (call_ == nullptr) {
            throw std::runtime_error("a Context works only until its node returns or yields");
        }
        return *call_;
    }

    const lf_call* call_;
    const lf_message* const* inputs_;
    unsigned long thread_ = PyThread_get_thread_ident();
    bool interrupted_ = false;
};

/// lightflow/_context.py has the Python signatures.
inline void bind_host_call(const py::module_& scope) {
    py::class_<AnyArray>(scope, "Buffer", py::buffer_protocol(), py::module_local())
        .def_buffer(&read_only_view);
    py::class_<HostCall>(scope, "HostCall", py::module_local())
        .def("input", &HostCall::input)
        .def("emit", &HostCall::emit)
        .def("log", &HostCall::log)
        .def("output_file", &HostCall::output_file)
        .def("interrupt_if_cancelled", &HostCall::interrupt_if_cancelled)
        .def("progress", &HostCall::use<&lf_call::progress, void, double>)
        .def("cancelled", &HostCall::use<&lf_call::cancelled, std::int32_t>)
        .def("run_record", &HostCall::use<&lf_call::run_record, const char*>)
        .def("fail", &HostCall::tell<&lf_call::fail>)
        .def("reply", &HostCall::tell<&lf_call::reply>)
        .def("name_item", &HostCall::tell<&lf_call::name_item>)
        .def("input_file", &HostCall::tell<&lf_call::input_file>)
        .def("metric", &HostCall::tell<&lf_call::metric, double>);
}

} // namespace lf::python
