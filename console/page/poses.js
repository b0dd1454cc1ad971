// How each gesture is pictured. Joints run from 0, open, to 1, closed; angles are in degrees.

const fingers = (bend) => ({ index: bend, middle: bend, ring: bend, little: bend });
const RELAXED = {
  ...fingers(0.18), thumb: 0.3, thumb_rotation: 0.2, spread: 0.5, flex: 0, deviate: 0,
  yaw: -28, pitch: 6, roll: 0, frame: [16, 68, 252], arrow: "",
};
const FLAT = { ...fingers(0.02), thumb: 0.1, thumb_rotation: 0, spread: 0.3 };
const FIST = { ...fingers(1), thumb: 0.95, thumb_rotation: 0.9 };
const SIDE = { yaw: -66, frame: [26, 68, 252] };
const LEVEL = { ...FLAT, pitch: 0, roll: -90 };
const WIDE = [66, 0, 256];

// The first pattern that fits a gesture's name gives its picture.
const POSES = [
  [/^(rest|relax)/, {}],
  [/^(index|middle|ring|little)( finger)? flexion/, (name) => ({ ...FLAT, ...SIDE, yaw: -48, [name.split(" ")[0]]: 0.8 })],
  [/^thumb (flexion|adduction|to)/, { ...FLAT, thumb: 1, thumb_rotation: 0.9 }],
  [/^thumb up/, { ...fingers(1), thumb: 0, thumb_rotation: 0, roll: 62, yaw: -10, frame: [-24, 46, 220] }],
  [/^(wrist )?flexion/, { ...LEVEL, yaw: -64, flex: 55, frame: [48, -52, 236], arrow: "M112 -22Q142 14 140 62m-15-15l15 17 14-18" }],
  [/^(wrist )?extension$/, { ...LEVEL, yaw: -64, flex: -55, frame: [48, 46, 236], arrow: "M116 22Q146-14 144-62m-15 15l15-17 14 18" }],
  [/^(wrist )?pronation/, { ...LEVEL, yaw: -122, frame: WIDE, arrow: "M-8-44C4-92 62-92 70-48m-17-12l17 14 11-19" }],
  [/^(wrist )?supination/, { ...LEVEL, ...fingers(0.14), yaw: 58, frame: WIDE, arrow: "M70 48C62 92 4 92-8 46m-9 20l9-22 19 13" }],
  [/radial/, { ...FLAT, yaw: 0, deviate: 24, frame: [36, 68, 252], arrow: "M-50-120Q-36-160 4-172m-20-9l22 9-13 19" }],
  [/ulnar/, { ...FLAT, yaw: 0, deviate: -30, frame: [-10, 68, 252], arrow: "M66-124Q50-164 10-174m20-10l-22 10 13 19" }],
  [/open$|^open hand|spread/, { ...fingers(0), thumb: 0, thumb_rotation: 0, spread: 1, yaw: -8 }],
  [/tripod/, { ...SIDE, ...fingers(1), index: 0.54, middle: 0.58, thumb: 0.1, thumb_rotation: 0.9 }],
  [/pinch/, { ...SIDE, ...fingers(0.06), spread: 0.9, index: 0.5, thumb: 0.05, thumb_rotation: 0.9 }],
  [/point/, { ...FIST, index: 0 }],
  [/key|lateral/, { ...SIDE, ...fingers(0.8), thumb: 1, thumb_rotation: 0 }],
  [/hook/, { ...SIDE, ...fingers(0.7), thumb: 0, thumb_rotation: 0 }],
  [/^close|close$|fist|power grip/, { ...FIST, frame: [12, 40, 210] }],
];

/** A driven hand. Its wrist's `rotation` and `flexion` run from -1 to 1. */
export const drivenPose = (joints, { rotation = 0, flexion = 0 } = {}) =>
  ({ ...RELAXED, ...joints, yaw: -42 - 70 * rotation, flex: 50 * flexion, frame: [8, 66, 256] });
/** What each end of a joint's range is called. */
export const ENDS = { hand: ["open", "closed"], rotation: ["supinated", "pronated"], flexion: ["extended", "flexed"] };

/** A gesture that has no picture gets a relaxed hand. */
export function poseOf(name) {
  const words = name.toLowerCase();
  const [, pose] = POSES.find(([pattern]) => pattern.test(words)) ?? POSES[0];
  return { ...RELAXED, ...(typeof pose === "function" ? pose(words) : pose) };
}
