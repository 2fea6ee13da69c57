#include "support.hpp"

#include "capture/read.hpp"
#include "support/scratch_folder.hpp"

#include <hdf5.h>
#include <hdf5_hl.h>

namespace lf::camera::test {

TEST_CASE("an HDF5 file states its timing as a SwissSPAD does, or in attributes") {
    const testing::ScratchFolder folder;
    const hid_t file = H5Fcreate((folder / "a.h5").c_str(), H5F_ACC_EXCL, H5P_DEFAULT, H5P_DEFAULT);
    const std::array<hsize_t, 2> ones{1, 1};
    const int count = 7;
    H5LTmake_dataset_int(file, "Gate 1", 2, ones.data(), &count);
    H5LTmake_dataset_int(file, "Gate 2", 2, ones.data(), &count);
    H5LTset_attribute_int(file, "/", "focal_length_mm", &count, 1);

    const std::array seconds{18e-12, std::numeric_limits<double>::quiet_NaN()};
    const hid_t time = H5Tcreate(H5T_COMPOUND, sizeof(double));
    H5Tinsert(time, "units: s", 0, H5T_NATIVE_DOUBLE);
    const hid_t parameters = H5Tcreate(H5T_COMPOUND, sizeof seconds);
    H5Tinsert(parameters, "Nanotime Gate Separation", 0, time);
    H5Tinsert(parameters, "Laser Period", sizeof(double), time);
    H5LTmake_dataset(file, "DAQ Parameters", 1, ones.data(), parameters, seconds.data());
    H5Tclose(parameters);
    H5Tclose(time);
    H5Fclose(file);

    const GateStack stack = read_capture({folder / "a.h5"}, {});
    CHECK(stack.slices() == 2);
    CHECK(stack.gate_step_ps.value_or(0) == doctest::Approx(18));
    CHECK(stack.focal_length_mm == 7);
    CHECK_FALSE((stack.laser_period_ps || stack.gate_width_ps));
}

} // namespace lf::camera::test
