#include "nodes.hpp"
#include "support/scratch_folder.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <numeric>
#include <sstream>

using namespace lf::exports;
using doctest::Contains;
using lf::testing::ScratchFolder;

namespace {

std::string contents(const std::filesystem::path& file) {
    std::ostringstream bytes;
    bytes << std::ifstream(file, std::ios::binary).rdbuf();
    return bytes.str();
}

lf::LightPath two_segments() {
    lf::LightPath path;
    path.segments.push_back({.start_m = {-0.3, 0, 1}, .end_m = {0.3, 0, 1}, .theta_deg = 90});
    path.segments.push_back({.start_m = {0.3, 0, 1}, .end_m = {0.3, 0.2, 1}, .phi_deg = 90});
    return path;
}

} // namespace

TEST_CASE("a strided array is written in C order, after a header that ends on 64 bytes") {
    const ScratchFolder folder;
    std::vector<std::uint16_t> values(24);
    std::iota(values.begin(), values.end(), 1000);
    write_npy(folder / "a.npy", lf::AnyArray(values.data(), LF_UINT16, {2, 3, 4}, {}, {2, 4, 12}));

    const std::string bytes = contents(folder / "a.npy");
    REQUIRE(bytes.size() == 128 + 48);
    CHECK(bytes.substr(10).starts_with(
        "{'descr': '<u2', 'fortran_order': False, 'shape': (2, 3, 4), }"));
    CHECK(bytes[127] == '\n');
    std::memcpy(values.data(), bytes.data() + 128, 48);
    for (int i = 0; i < 24; ++i) {
        CHECK(values[i] == 1000 + i / 12 + 2 * (i / 4 % 3) + 6 * (i % 4));
    }
}

TEST_CASE("a full disk is an error") {
    CHECK_THROWS_WITH(write_npy("/dev/full", lf::Array<float>({1, 2})), Contains("No space"));
    CHECK_THROWS_WITH(write_path("/dev/full", {}), Contains("No space"));
    CHECK_THROWS_WITH(write_ply("/dev/full", {}), Contains("No space"));
}

TEST_CASE("a path survives its file, with what is not known") {
    const ScratchFolder folder;
    lf::LightPath path = two_segments();
    path.segments[1].sigma_phi_deg = std::nan("");
    path.segments[1].flags = {"depth_unknown"};
    write_path(folder / "a.json", path);
    const lf::LightPath read = read_path(folder / "a.json");
    write_path(folder / "b.json", read);

    CHECK(contents(folder / "a.json").starts_with("{\n  \"version\": 1,\n  \"segments\""));
    CHECK(contents(folder / "a.json") == contents(folder / "b.json"));
    CHECK(std::isnan(read.segments.at(1).sigma_phi_deg));
}

TEST_CASE("a segment's angles and apparent speed follow from its ends") {
    const ScratchFolder folder;
    const auto file = folder.write("truth.json", R"({"scene": {}, "segments": [
        {"start_m": [0, 0, 1], "end_m": [0, 0, 1.299792458], "t_start_ns": 0, "t_end_ns": 1}]})");
    const lf::Segment away = read_path(file).segments.at(0);
    CHECK(away.theta_deg == 0);
    CHECK(away.apparent_speed_c == doctest::Approx(0.5));
    CHECK(std::isnan(away.sigma_theta_deg));
}

TEST_CASE("a bad path file is refused with its name and the cause") {
    const ScratchFolder folder;
    const auto refused = [&](const std::string& text, const std::string& cause) {
        CHECK_THROWS_WITH(read_path(folder.write("bad.json", text)),
                          Contains(("bad.json: " + cause).c_str()));
    };
    refused("", "it is not JSON");
    refused("[]", "it has no \"segments\"");
    refused(R"({"version": 2})", "it has version 2");
    refused(R"({"segments": [{"start_m": [0, 0, 1]}]})", "segments[0]: end_m is missing");
    refused(R"({"segments": [{"start_m": [0]}]})", "segments: start_m: expected a list of 3");
    refused(std::string(100000, '['), "its values are nested too deeply");
    CHECK_THROWS_WITH(read_path(folder / "none.json"), Contains("No such file"));
}

TEST_CASE("the summary pairs segments with the truth by where the camera sees them") {
    lf::LightPath found = two_segments();
    found.segments.erase(found.segments.begin());
    found.segments[0].phi_deg = 89.5;
    found.segments[0].sigma_phi_deg = 0.25;
    found.segments[0].flags = {"not_converged"};
    CHECK(summarise(found, two_segments()) ==
          "1 segment in 1 beam, with 0 mirrors. Speeds are as the camera sees them.\n"
          "segment  beam        θ (°)  true         φ (°)   true  speed (c)  true  length (m)   "
          "true  flags\n"
          "      0     0  0.00 ± 0.00  0.00  89.50 ± 0.25  90.00       0.00  0.00       0.200  "
          "0.200  not_converged\n"
          "Found 1 of 2 true segments, with a mean direction error of 0.00°.");
    CHECK(summarise({}) == "No beam was found.");
    CHECK(summarise({}, two_segments()) == "No beam was found. The truth has 2 segments.");
}
