// The podcast's audio, made at start so that the repository holds no recording.

const RATE = 22050;
const BEAT_SECONDS = 0.3;
const RING_SECONDS = 1.8;

// Semitones from middle C: four chords, each played as a broken chord.
const CHORDS = [[0, 4, 7, 12], [-3, 4, 9, 12], [-7, 0, 5, 9], [-5, 2, 7, 11]];
const PATTERN = [0, 1, 2, 3, 2, 3, 1, 2];

/** @returns {Float32Array} */
function themeTune() {
  const notes = [...CHORDS, ...CHORDS, ...CHORDS].flatMap((chord) => PATTERN.map((step) => chord[step])).concat(0);
  const samples = new Float32Array(Math.ceil((notes.length * BEAT_SECONDS + RING_SECONDS) * RATE));
  notes.forEach((note, beat) => {
    const start = Math.round(beat * BEAT_SECONDS * RATE);
    const radiansPerSecond = 2 * Math.PI * 261.63 * 2 ** (note / 12);
    for (let i = 0; i < RING_SECONDS * RATE; i++) {
      const time = i / RATE;
      const loudness = 0.2 * Math.min(1, time * 200) * Math.exp(-3.5 * time);
      samples[start + i] += loudness * Math.sin(radiansPerSecond * time);
    }
  });
  return samples;
}

/** About half a minute of 16-bit mono WAV. */
export function themeTuneWav() {
  const samples = themeTune();
  const wav = Buffer.alloc(44 + samples.length * 2);
  wav.write('RIFF', 0);
  wav.writeUInt32LE(wav.length - 8, 4);
  wav.write('WAVEfmt ', 8);
  wav.writeUInt32LE(16, 16); // the size of the format chunk
  wav.writeUInt16LE(1, 20); // PCM
  wav.writeUInt16LE(1, 22); // channels
  wav.writeUInt32LE(RATE, 24);
  wav.writeUInt32LE(RATE * 2, 28); // bytes a second
  wav.writeUInt16LE(2, 32); // bytes a sample
  wav.writeUInt16LE(16, 34); // bits a sample
  wav.write('data', 36);
  wav.writeUInt32LE(samples.length * 2, 40);
  samples.forEach((sample, i) => wav.writeInt16LE(Math.round(sample * 0x7fff), 44 + i * 2));
  return wav;
}
