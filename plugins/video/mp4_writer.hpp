#pragma once

#include <lightflow/types/frame.hpp>

#include <filesystem>
#include <memory>

namespace lf::video {

struct Mp4Options {
    int frames_per_second = 30;
    int crf = 16; ///< x264's constant rate factor: lower is better and larger.
};

/// Writes H.264 in 4:2:0 with the index first, which every browser plays. It calls FFmpeg itself,
/// since cv::VideoWriter does not report a failed write.
class Mp4Writer {
public:
    /// Pictures of odd width or height gain a black line, since 4:2:0 halves both.
    Mp4Writer(const std::filesystem::path& file, int width, int height, const Mp4Options& options);
    Mp4Writer(const Mp4Writer&) = delete;
    Mp4Writer& operator=(const Mp4Writer&) = delete;
    ~Mp4Writer();

    void add(const Picture& picture);

    /// Call this last. Returns the number of frames.
    int close();

private:
    class Encoder;
    std::unique_ptr<Encoder> encoder_;
};

} // namespace lf::video
