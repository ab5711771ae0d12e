// Alarm tones, made in the browser. Browsers keep a page silent until it has been touched.

const TONES_HZ = { urgent: [988, 988, 988, 784, 988], technical: [523, 415] };
const REPEAT_S = { urgent: 2.5, technical: 5 };

const context = new AudioContext();
let lastRung = -Infinity;

for (const touch of ["click", "keydown"]) addEventListener(touch, () => context.resume());

export const isAudible = () => context.state === "running";

export function play(kind) {
  TONES_HZ[kind].forEach((hertz, index) => {
    const start = context.currentTime + 0.22 * index;
    const tone = new OscillatorNode(context, { frequency: hertz, type: "triangle" });
    const volume = new GainNode(context, { gain: 0 });
    volume.gain.setTargetAtTime(0.8, start, 0.005);
    volume.gain.setTargetAtTime(0, start + 0.14, 0.015);
    tone.connect(volume).connect(context.destination);
    tone.start(start);
    tone.stop(start + 0.22);
  });
}

// Call it often for as long as an alarm should sound.
export function ring(kind) {
  if (isAudible() && context.currentTime - lastRung >= REPEAT_S[kind]) {
    lastRung = context.currentTime;
    play(kind);
  }
}
