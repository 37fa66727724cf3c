// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/downlink/packet_codec.h"
#include "core/base/random.h"
#include "dsp/downlink/downlink_format.h"
#include "dsp/link_fit.h"
#include <gnuradio/digital/crc.h>
#include <gnuradio/fec/cc_decoder.h>
#include <gnuradio/fec/cc_encoder.h>

namespace gr::movant {
namespace {

constexpr int cells_per_packet = downlink_format::packet_cells;
constexpr int offset_bytes = 6, sequence_bytes = 2, length_bytes = 2, crc_bytes = 4;
constexpr int header_bytes = offset_bytes + sequence_bytes + length_bytes;
constexpr std::uint64_t unknown_offset = (std::uint64_t{ 1 } << 8 * offset_bytes) - 1;

std::uint8_t* put(std::uint8_t* to, std::uint64_t value, int bytes)
{
    for (int i = 0; i < bytes; ++i)
        *to++ = value >> 8 * i;
    return to;
}

std::uint64_t take(const std::uint8_t*& from, int bytes)
{
    std::uint64_t value = 0;
    for (int i = 0; i < bytes; ++i)
        value |= std::uint64_t{ *from++ } << 8 * i;
    return value;
}

void pack(const std::vector<std::uint8_t>& bits, std::vector<std::uint8_t>& bytes)
{
    for (std::size_t bit = 0; bit < 8 * bytes.size(); ++bit)
        bytes[bit / 8] = bytes[bit / 8] << 1 | bits[bit];
}

} // namespace

//! Its bits are interleaved, so that a weak run of subcarriers is no run of errors.
class packet_codec::convolutional_code
{
public:
    explicit convolutional_code(int sent_bits)
        : d_plain(sent_bits / 2 - 8), // the last byte's room is for the code's tail
          d_coded(sent_bits),
          d_sent(sent_bits),
          d_packed(sent_bits / 8),
          d_encoder(fec::code::cc_encoder::make(
              d_plain.size(), length, 2, polynomials(), 0, CC_TERMINATED)),
          d_decoder(fec::code::cc_decoder::make(
              d_plain.size(), length, 2, polynomials(), 0, 0, CC_TERMINATED))
    {
        // A prime, and so a stride that visits every bit.
        constexpr int stride = 173;
        for (int bit = 0; bit < sent_bits; ++bit)
            d_interleaver.push_back(bit * stride % sent_bits);
    }

    int plain_bytes() const { return d_plain.size() / 8; }

    const std::uint8_t* encode(const std::vector<std::uint8_t>& bytes)
    {
        for (std::size_t bit = 0; bit < d_plain.size(); ++bit)
            d_plain[bit] = bytes[bit / 8] >> (7 - bit % 8) & 1;
        std::fill(d_coded.begin() + d_encoder->get_output_size(), d_coded.end(), 0);
        d_encoder->generic_work(d_plain.data(), d_coded.data());
        for (std::size_t bit = 0; bit < d_coded.size(); ++bit)
            d_sent[d_interleaver[bit]] = d_coded[bit] & 1;
        pack(d_sent, d_packed);
        return d_packed.data();
    }

    //! Fill this, then call decode().
    std::uint8_t* soft_bits() { return d_sent.data(); }

    void decode(std::vector<std::uint8_t>& bytes)
    {
        for (std::size_t bit = 0; bit < d_coded.size(); ++bit)
            d_coded[bit] = d_sent[d_interleaver[bit]];
        d_decoder->generic_work(d_coded.data(), d_plain.data());
        pack(d_plain, bytes);
    }

private:
    static constexpr int length = 7;
    static std::vector<int> polynomials() { return { 79, 109 }; }

    std::vector<std::uint8_t> d_plain, d_coded, d_sent, d_packed;
    std::vector<int> d_interleaver;
    fec::generic_encoder::sptr d_encoder;
    fec::generic_decoder::sptr d_decoder;
};

packet_codec::packet_codec(const packet_format& format, int user)
    : d_map(format.modulation),
      // The CRC-32 of Ethernet and zlib.
      d_crc(std::make_unique<digital::crc>(
          32, 0x04C11DB7, 0xFFFFFFFF, 0xFFFFFFFF, true, true))
{
    const int sent_bits = cells_per_packet * d_map.bits();
    if (format.coded)
        d_code = std::make_unique<convolutional_code>(sent_bits);
    d_bytes.resize(d_code ? d_code->plain_bytes() : sent_bits / 8);
    // Each user has its own whitening sequence, so another's packet fails the CRC.
    random_source random(2 + user, purpose::pilots);
    d_whitened = d_whitening = d_bytes;
    for (std::uint8_t& byte : d_whitening)
        byte = random.bits();
}

packet_codec::packet_codec(packet_codec&&) noexcept = default;
packet_codec::~packet_codec() = default;

int packet_codec::capacity() const { return d_bytes.size() - header_bytes - crc_bytes; }

double packet_codec::min_sinr() const
{
    // Without the code, noise that reaches a boundary at 3 standard deviations.
    const double half = d_map.spacing() / 2;
    return (d_code ? 1 : 4.5) / (half * half);
}

//! Constant bytes would otherwise pile up into one peak in time.
void packet_codec::whiten(const std::vector<std::uint8_t>& from,
                          std::vector<std::uint8_t>& to) const
{
    std::transform(
        from.begin(), from.end(), d_whitening.begin(), to.begin(), std::bit_xor<>());
}

void packet_codec::map_bytes(gr_complex* cells)
{
    d_map.map(
        d_code ? d_code->encode(d_whitened) : d_whitened.data(), cells_per_packet, cells);
}

double packet_codec::mean_squared_error(const gr_complex* cells)
{
    d_errors.resize(cells_per_packet);
    map_bytes(d_errors.data());
    for (int cell = 0; cell < cells_per_packet; ++cell)
        d_errors[cell] -= cells[cell];
    return correlate(d_errors.data(), d_errors.data(), cells_per_packet).real() /
           cells_per_packet;
}

void packet_codec::encode(const packet& sent, gr_complex* cells)
{
    std::uint8_t* to =
        put(d_bytes.data(), sent.offset.value_or(unknown_offset), offset_bytes);
    to = put(put(to, sent.sequence, sequence_bytes), sent.length, length_bytes);
    to = std::copy_n(sent.bytes, sent.length, to);
    to = std::fill_n(to, capacity() - sent.length, 0);
    put(to, d_crc->compute(d_bytes.data(), to - d_bytes.data()), crc_bytes);
    whiten(d_bytes, d_whitened);
    map_bytes(cells);
}

std::optional<packet> packet_codec::decode(const gr_complex* cells)
{
    if (d_code) {
        d_map.soft_bits(cells, cells_per_packet, d_code->soft_bits());
        d_code->decode(d_whitened);
    } else {
        d_map.demap(cells, cells_per_packet, d_whitened.data());
    }
    whiten(d_whitened, d_bytes);
    const int checked = header_bytes + capacity();
    const std::uint8_t* from = &d_bytes[checked];
    if (take(from, crc_bytes) != d_crc->compute(d_bytes.data(), checked))
        return std::nullopt;
    from = d_bytes.data();
    packet decoded{};
    if (const std::uint64_t offset = take(from, offset_bytes); offset != unknown_offset)
        decoded.offset = offset;
    decoded.sequence = take(from, sequence_bytes);
    decoded.length = std::min<int>(take(from, length_bytes), capacity());
    decoded.bytes = from;
    return decoded;
}

} // namespace gr::movant
