#include "scene_file.hpp"

#include "geometry.hpp"
#include "settings.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <fstream>
#include <set>

namespace lf::simulator {
namespace {

using SceneJson = nlohmann::json;
using Keys = std::vector<std::string>;

constexpr int scene_version = 1;
constexpr std::uintmax_t largest_file_bytes = 4 << 20;
constexpr double farthest_m = 1e3;

/// A JSON value that knows its place, for errors.
struct Entry {
    const SceneJson& json;
    std::string place;

    [[noreturn]] void refuse(const std::string& cause) const {
        throw WrongCall(place.empty() ? cause : place + ": " + cause);
    }

    void expect(bool holds, const std::string& wanted) const {
        if (!holds) {
            const std::string found =
                json.is_primitive() ? json.dump() : fmt::format("this {}", json.type_name());
            refuse(fmt::format("expected {}, not {:.40}", wanted, found));
        }
    }

    Entry operator[](const std::string& key) const {
        if (!json.contains(key)) {
            refuse(fmt::format("\"{}\" is missing", key));
        }
        return {json[key], place.empty() ? key : place + '.' + key};
    }

    void allow_keys(const Keys& known) const {
        expect(json.is_object(), "an object");
        for (const auto& item : json.items()) {
            const std::string& key = item.key();
            if (std::find(known.begin(), known.end(), key) != known.end()) {
                continue;
            }
            const auto shared_start = [&](const std::string& name) {
                return std::mismatch(key.begin(), key.end(), name.begin(), name.end()).first -
                       key.begin();
            };
            const std::string& nearest =
                *std::max_element(known.begin(), known.end(), [&](const auto& a, const auto& b) {
                    return shared_start(a) < shared_start(b);
                });
            refuse(fmt::format("unknown key {}; {}", SceneJson(key).dump(),
                               shared_start(nearest) >= 3
                                   ? fmt::format("did you mean \"{}\"?", nearest)
                                   : fmt::format("the keys are {}", fmt::join(known, ", "))));
        }
    }

    template <class T>
    T value(const Limits& limits) const {
        if constexpr (std::is_same_v<T, bool>) {
            expect(json.is_boolean(), "true or false");
        } else if constexpr (std::is_same_v<T, std::string>) {
            const Keys& choices = limits.choices;
            expect(json.is_string() &&
                       std::count(choices.begin(), choices.end(), json.get<T>()) > 0,
                   fmt::format("\"{}\"", fmt::join(choices, "\" or \"")));
        } else {
            const double number = json.is_number() ? json.get<double>() : std::nan("");
            expect(number >= *limits.minimum && number <= *limits.maximum &&
                       (std::is_floating_point_v<T> || number == std::floor(number)),
                   fmt::format("a {}number from {} to {}", std::is_integral_v<T> ? "whole " : "",
                               *limits.minimum, *limits.maximum));
        }
        return json.get<T>();
    }

    /// Leaves `target` alone if the key is absent.
    template <class T>
    void read(const std::string& key, T& target, const Limits& limits) const {
        if (json.contains(key)) {
            target = (*this)[key].template value<T>(limits);
        }
    }

    template <class T>
    std::vector<T> list(T (*read_item)(const Entry&)) const {
        expect(json.is_array(), "a list");
        std::vector<T> items;
        for (std::size_t i = 0; i < json.size(); ++i) {
            items.push_back(read_item({json[i], fmt::format("{}[{}]", place, i)}));
        }
        return items;
    }
};

Point read_point(const Entry& entry) {
    entry.expect(entry.json.is_array() && entry.json.size() == 3, "[x, y, z]");
    const auto xyz = entry.list<double>(
        [](const Entry& axis) { return axis.value<double>(between(-farthest_m, farthest_m)); });
    return {xyz[0], xyz[1], xyz[2]};
}

Beam read_beam(const Entry& entry) {
    entry.allow_keys({"points_m", "delay_ns", "power"});
    const Entry points = entry["points_m"];
    Beam beam{.points_m = points.list(read_point)};
    if (beam.points_m.size() < 2) {
        points.refuse("a beam needs at least two points");
    }
    for (std::size_t i = 1; i < beam.points_m.size(); ++i) {
        if (norm(beam.points_m[i] - beam.points_m[i - 1]) < 1e-6) {
            points.refuse(fmt::format("points {} and {} coincide", i - 1, i));
        }
    }
    if (std::none_of(beam.points_m.begin(), beam.points_m.end(),
                     [](const Point& point) { return point[2] > 0; })) {
        points.refuse("the beam is wholly behind the camera, which looks along +z");
    }
    entry.read("delay_ns", beam.delay_ns, between(-1e6, 1e6));
    entry.read("power", beam.power, between(0, 1e3));
    return beam;
}

Obstacle read_obstacle(const Entry& entry) {
    entry.allow_keys({"left", "top", "right", "bottom"});
    Obstacle box;
    entry.read("left", box.left, between(0, 1));
    entry.read("top", box.top, between(0, 1));
    entry.read("right", box.right, between(0, 1));
    entry.read("bottom", box.bottom, between(0, 1));
    if (box.left >= box.right || box.top >= box.bottom) {
        entry.refuse("left must be less than right, and top less than bottom");
    }
    return box;
}

Surface read_surface(const Entry& entry) {
    entry.allow_keys({"centre_m", "normal", "radius_m", "delay_ns", "brightness"});
    Surface disc{.centre_m = read_point(entry["centre_m"])};
    if (entry.json.contains("normal")) {
        disc.normal = read_point(entry["normal"]);
        if (norm(disc.normal) < 1e-9) {
            entry["normal"].refuse("it has no direction");
        }
    }
    entry.read("radius_m", disc.radius_m, between(1e-6, farthest_m));
    entry.read("delay_ns", disc.delay_ns, between(-1e6, 1e6));
    entry.read("brightness", disc.brightness, between(0, 1e3));
    return disc;
}

void read_settings(const Entry& root, Scene& scene) {
    Keys known{"version", "description", "beams", "obstacles", "surfaces"};
    for (const Setting& setting : settings()) {
        known.emplace_back(setting.name);
    }
    root.allow_keys(known);
    for (const Setting& setting : settings()) {
        std::visit([&](auto member) { root.read(setting.name, scene.*member, setting.limits); },
                   setting.member);
    }
    if (root.json.contains("beams")) {
        scene.beams = root["beams"].list(read_beam);
    }
    if (root.json.contains("obstacles")) {
        scene.obstacles = root["obstacles"].list(read_obstacle);
    }
    if (root.json.contains("surfaces")) {
        scene.surfaces = root["surfaces"].list(read_surface);
    }
}

/// Allows comments, and refuses repeated keys and a depth that would overflow the stack.
SceneJson parse_strictly(const std::string& text) {
    using Event = SceneJson::parse_event_t;
    std::vector<std::set<std::string>> open_objects;
    const auto watch = [&](int depth, Event event, const SceneJson& parsed) {
        if (depth > 16) {
            throw WrongCall("its values are nested too deeply");
        }
        if (event == Event::object_start) {
            open_objects.emplace_back();
        } else if (event == Event::object_end) {
            open_objects.pop_back();
        } else if (event == Event::key &&
                   !open_objects.back().insert(parsed.get<std::string>()).second) {
            throw WrongCall(fmt::format("the key {} is given twice", parsed.dump()));
        }
        return true;
    };
    try {
        return SceneJson::parse(text, watch, true, true);
    } catch (const SceneJson::exception& error) {
        const std::string reason = error.what();
        throw WrongCall(reason.substr(reason.find("] ") + 2));
    }
}

/// Windows tools write UTF-16, where the first character has a zero byte or is a byte-order mark.
/// Only a scene's description and comments go beyond ASCII, and neither is used.
std::string narrowed_if_utf16(const std::string& bytes) {
    const bool marked = bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF");
    if (!marked && bytes.find('\0') > 1) {
        return bytes;
    }
    const std::size_t low = bytes[0] == '\xFE' || bytes[0] == '\0' ? 1 : 0;
    std::string text;
    for (std::size_t i = marked ? 2 : 0; i + 1 < bytes.size(); i += 2) {
        const bool ascii = bytes[i + 1 - low] == '\0' && (bytes[i + low] & 0x80) == 0;
        text += ascii ? bytes[i + low] : '?';
    }
    return text;
}

std::string scene_text(const std::filesystem::path& file) {
    std::error_code error;
    const std::uintmax_t size = std::filesystem::file_size(file, error);
    if (error || size > largest_file_bytes) {
        throw WrongCall(error ? error.message() : "it is too large to be a scene");
    }
    std::string bytes(size, '\0');
    if (!std::ifstream(file, std::ios::binary).read(bytes.data(), std::ssize(bytes))) {
        throw WrongCall(std::generic_category().message(errno));
    }
    return narrowed_if_utf16(bytes);
}

void read_scene_file(const std::filesystem::path& file, Scene& scene) {
    const SceneJson json = parse_strictly(scene_text(file));
    const Entry root{json, ""};
    root.expect(json.is_object(), "an object");
    if (const int version = root["version"].value<int>(between(1, 1e6)); version > scene_version) {
        root.refuse(fmt::format("it has version {}, and this release reads scenes up to version {}",
                                version, scene_version));
    }
    read_settings(root, scene);
}

} // namespace

Scene load_scene(const std::optional<std::filesystem::path>& file,
                 const std::map<std::string, std::string>& overrides) {
    Scene scene;
    if (file) {
        try {
            read_scene_file(*file, scene);
        } catch (const WrongCall& error) {
            throw WrongCall(fmt::format("{}: {}", file->string(), error.what()));
        }
    }
    SceneJson changes = SceneJson::object();
    for (const auto& [name, text] : overrides) {
        changes[name] = parse_strictly(text);
    }
    read_settings({changes, ""}, scene);
    return scene;
}

} // namespace lf::simulator
