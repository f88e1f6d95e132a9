/** The forms of the page's data. Those in data.py, layout.py and cards.py say what each key means. */

/** @typedef {{x: number, y: number}} Point */
/** @typedef {{x: number, y: number, rotation: number}} Pose In mm of the board, and in degrees. */
/** @typedef {{left: number, bottom: number, right: number, top: number}} Bounds */
/** @typedef {number[][][]} Rings */
/** @typedef {"top" | "bottom"} Side */
/** @typedef {"ample" | "thin" | "exceeded"} Grade */
/** @typedef {{kind: "part", ref: string} | {kind: "support", index: number} | {kind: "hole", name: string}} Target */
/** @typedef {{tool: string, unit: string, mm_per_unit: number, origin: number[], y_sign: number}} Axes */

/**
 * @typedef {object} PartShape
 * @property {string} ref
 * @property {string} label
 * @property {string} value
 * @property {string} package
 * @property {string[]} nets
 * @property {Side} side
 * @property {Pose} pose
 * @property {number[]} size
 * @property {boolean} is_fitted
 * @property {boolean} is_placed
 * @property {string[]} fittings
 * @property {boolean} has_new_fitting
 * @property {Pose | null} was
 */

/**
 * @typedef {object} SupportShape
 * @property {number} index
 * @property {string} label
 * @property {string} name
 * @property {Side | "both"} side
 * @property {Pose} pose
 * @property {number} radius
 * @property {Rings} lines
 * @property {boolean} is_new
 * @property {Pose | null} was
 */

/** @typedef {{name: string, label: string, pose: Pose, radius: number}} HoleShape */
/** @typedef {{rings: Rings, side: Side | "both", is_new: boolean}} Area */

/**
 * @typedef {object} Layout
 * @property {Rings} outline
 * @property {PartShape[]} parts
 * @property {SupportShape[]} supports
 * @property {HoleShape[]} holes
 * @property {Pose[]} waiting_screws
 * @property {Area[]} stiffeners
 * @property {Area[]} keepouts
 */

/** @typedef {[label: string, text: string, grade: Grade | null]} Row */
/** @typedef {{title: string, rows: Row[], note: string}} Block */
/** @typedef {{standing: string, grade: Grade | null, pad: (Point & {label: string}) | null, blocks: Block[]}} Card */

/**
 * @typedef {object} StageData
 * @property {string} title
 * @property {number | null} view
 * @property {Layout} layout
 * @property {import("page/artwork.js").ArtworkData} artwork
 * @property {import("page/mode-picture.js").Modes | null} modes
 * @property {string[]} colours
 * @property {{parts: Card[], supports: Card[], holes: Card[]}} cards
 * @property {{ref: string, text: string}[]} weakest
 */

/** @typedef {{lead: string, verdict: string, before: string, text: string, blamed: string[]}} Banner */

/**
 * @typedef {object} PageData
 * @property {string[][]} title_block
 * @property {Banner} banner
 * @property {string[]} changes
 * @property {Axes} axes
 * @property {StageData[]} stages
 * @property {import("page/fields.js").FieldData[]} fields
 * @property {import("page/fields.js").Legend} part_legend
 */

export {};
