#include "mp4_writer.hpp"

#include <fmt/core.h>
#include <opencv2/imgproc.hpp>

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/imgutils.h>
#include <libavutil/opt.h>
}

namespace lf::video {

struct AvFree {
    void operator()(AVCodecContext* codec) const { avcodec_free_context(&codec); }
    void operator()(AVFrame* frame) const { av_frame_free(&frame); }
    void operator()(AVPacket* packet) const { av_packet_free(&packet); }
    void operator()(AVFormatContext* file) const {
        avio_closep(&file->pb);
        avformat_free_context(file);
    }
};

template <class T>
using AvPointer = std::unique_ptr<T, AvFree>;

template <class T>
T* allocated(T* pointer) {
    if (pointer == nullptr) {
        throw std::bad_alloc();
    }
    return pointer;
}

/// The latest picture as I420: a plane of luma, then two of chroma at half the width and height.
class YuvPlanes {
public:
    explicit YuvPlanes(cv::Size picture)
        : rgb_(picture.height + picture.height % 2, picture.width + picture.width % 2,
               cv::Vec3b()) {
        cv::cvtColor(rgb_, yuv_, cv::COLOR_RGB2YUV_I420);
    }

    /// Converts only the rows that have changed, which are few.
    void update(const Picture& picture) {
        const std::size_t row_bytes = 3 * static_cast<std::size_t>(picture.width());
        for (int pair = 0; pair < rgb_.rows / 2; ++pair) {
            bool changed = false;
            for (int row = 2 * pair; row < std::min(2 * pair + 2, picture.height()); ++row) {
                const std::uint8_t* given = picture.rgb.data() + row * row_bytes;
                if (std::memcmp(rgb_.ptr(row), given, row_bytes) != 0) {
                    std::memcpy(rgb_.ptr(row), given, row_bytes);
                    changed = true;
                }
            }
            if (changed) {
                convert(pair);
            }
        }
    }

    cv::Size size() const { return rgb_.size(); }
    const std::uint8_t* data() const { return yuv_.data; }

private:
    void convert(int pair) {
        cv::cvtColor(rgb_.rowRange(2 * pair, 2 * pair + 2), strip_, cv::COLOR_RGB2YUV_I420);
        const std::size_t half = rgb_.cols / 2;
        std::uint8_t* const chroma = yuv_.data + rgb_.total() + pair * half;
        std::memcpy(yuv_.ptr(2 * pair), strip_.data, 4 * half);
        std::memcpy(chroma, strip_.data + 4 * half, half);
        std::memcpy(chroma + rgb_.total() / 4, strip_.data + 5 * half, half);
    }

    cv::Mat3b rgb_;
    cv::Mat yuv_;
    cv::Mat strip_;
};

class Mp4Writer::Encoder {
public:
    Encoder(const std::filesystem::path& file, cv::Size size, const Mp4Options& options)
        : name_(file.filename()), size_(size), planes_(size) {
        open_codec(options);
        open_file("file:" + file.string());
    }

    void add(const Picture& picture) {
        if (picture.width() != size_.width || picture.height() != size_.height) {
            throw std::runtime_error(fmt::format("picture {} is {} x {}, but the film is {} x {}",
                                                 picture.index, picture.width(), picture.height(),
                                                 size_.width, size_.height));
        }
        planes_.update(picture);

        const AvPointer<AVFrame> frame(allocated(av_frame_alloc()));
        frame->format = codec_->pix_fmt;
        frame->width = codec_->width;
        frame->height = codec_->height;
        frame->pts = frames_++;
        require(av_image_fill_arrays(frame->data, frame->linesize, planes_.data(), codec_->pix_fmt,
                                     codec_->width, codec_->height, 1));
        encode(frame.get());
    }

    int close() {
        encode(nullptr);
        require(av_write_trailer(file_.get()));
        require(avio_closep(&file_->pb));
        return frames_;
    }

private:
    void require(int status) const {
        if (status < 0) {
            std::array<char, AV_ERROR_MAX_STRING_SIZE> reason{};
            av_strerror(status, reason.data(), reason.size());
            throw std::runtime_error(fmt::format("cannot write {}: {}", name_, reason.data()));
        }
    }

    void open_codec(const Mp4Options& options) {
        const AVCodec* x264 = avcodec_find_encoder_by_name("libx264");
        if (x264 == nullptr) {
            throw std::runtime_error("this FFmpeg has no libx264; use video.png for the frames");
        }
        codec_.reset(allocated(avcodec_alloc_context3(x264)));
        codec_->width = planes_.size().width;
        codec_->height = planes_.size().height;
        codec_->time_base = {1, options.frames_per_second};
        codec_->framerate = {options.frames_per_second, 1};
        codec_->thread_count = 1; // The graph's threads are busy, and the bytes stay reproducible.
        codec_->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
        codec_->pix_fmt = AV_PIX_FMT_YUV420P;
        codec_->colorspace = AVCOL_SPC_SMPTE170M; // The matrix that cv::cvtColor applies.
        codec_->color_range = AVCOL_RANGE_MPEG;
        codec_->color_primaries = AVCOL_PRI_BT709;
        codec_->color_trc = AVCOL_TRC_IEC61966_2_1;
        // Little moves in these films, so a longer search would cost much and save little.
        require(av_opt_set(codec_->priv_data, "preset", "ultrafast", 0));
        require(av_opt_set(codec_->priv_data, "x264-params", "deblock=0,0:subme=1", 0));
        require(av_opt_set_double(codec_->priv_data, "crf", options.crf, 0));
        require(avcodec_open2(codec_.get(), x264, nullptr));
    }

    void open_file(const std::string& url) {
        AVFormatContext* file = nullptr;
        require(avformat_alloc_output_context2(&file, nullptr, "mp4", url.c_str()));
        file_.reset(file);
        AVStream* stream = allocated(avformat_new_stream(file, nullptr));
        stream->time_base = codec_->time_base;
        require(avcodec_parameters_from_context(stream->codecpar, codec_.get()));
        require(av_opt_set(file->priv_data, "movflags", "faststart", 0));
        require(avio_open(&file->pb, url.c_str(), AVIO_FLAG_WRITE));
        require(avformat_write_header(file, nullptr));
    }

    /// A null frame drains the encoder.
    void encode(const AVFrame* frame) {
        require(avcodec_send_frame(codec_.get(), frame));
        const AvPointer<AVPacket> packet(allocated(av_packet_alloc()));
        for (;;) {
            const int status = avcodec_receive_packet(codec_.get(), packet.get());
            if (status == AVERROR(EAGAIN) || status == AVERROR_EOF) {
                return;
            }
            require(status);
            packet->duration = 1;
            av_packet_rescale_ts(packet.get(), codec_->time_base, file_->streams[0]->time_base);
            require(av_interleaved_write_frame(file_.get(), packet.get()));
        }
    }

    std::string name_;
    cv::Size size_;
    YuvPlanes planes_;
    AvPointer<AVCodecContext> codec_;
    AvPointer<AVFormatContext> file_;
    int frames_ = 0;
};

Mp4Writer::Mp4Writer(const std::filesystem::path& file, int width, int height,
                     const Mp4Options& options) {
    av_log_set_level(AV_LOG_ERROR); // The encoder would print its statistics.
    encoder_ = std::make_unique<Encoder>(file, cv::Size(width, height), options);
}

Mp4Writer::~Mp4Writer() = default;

void Mp4Writer::add(const Picture& picture) {
    encoder_->add(picture);
}

int Mp4Writer::close() {
    return encoder_->close();
}

} // namespace lf::video
