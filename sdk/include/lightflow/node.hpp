// All that a node's own file needs. A node is a struct:
//
//     struct Threshold {
//         static constexpr auto name = "threshold";
//         static constexpr auto help = "Drops pixels dimmer than a level.";
//         lf::Parameter<double> level{"level", 5.0, "counts", "Dimmest pixel kept"};
//
//         lf::ArrivalMap operator()(const lf::ArrivalMap& arrivals) const { ... }
//     };
//
// The signature of operator() declares the rest.
//
//     argument  const T&                 an input port
//               const std::optional<T>&  an optional input port
//               lf::Context&             the host's services
//     result    void, T                  no output port, or one
//               std::optional<T>         a filter
//               std::tuple<...>          several output ports, each a T or an optional
//               lf::Stream<...>          a source, or one-to-many
//     const                              may take several items at once; without it, items come one
//                                        at a time and in order
//
// A many-to-one node returns void from operator(), and its result from `finish()`, which may take
// the context. These members are optional:
//
//     static constexpr std::array inputs{"a", "b"};  port names, in place of each type's `port`
//     static constexpr std::array outputs{"sum"};
//     static constexpr bool blocking = true;         the node waits, so give it its own thread
//     void check() const;                            throws if the parameters contradict each other
#pragma once

#include <lightflow/context.hpp>
#include <lightflow/error.hpp>
#include <lightflow/message.hpp>
#include <lightflow/parameter.hpp>
#include <lightflow/stream.hpp>

#include <array>
#include <tuple>
