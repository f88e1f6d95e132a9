/** What the server sends. `session.py` and `setup_form.py` make these. */

export interface News {
  version: number;
  page: number;
  working: string | null;
  message: { id: number; lines: string[]; level: "note" | "error" } | null;
  job: { kind: string; stage: string; share: number } | null;
  undo: string | null;
  redo: string | null;
  edits: string[];
  hasUnsavedBoard: boolean;
  hasUnsavedSetup: boolean;
  setupFile: { name: string; isBoardsOwn: boolean };
  saveAs: { name: string; folder: string; hint: string };
  plans: { title: string; verdict: string; lines: string[]; isShown: boolean }[];
  planNotes: string[];
  conflict: string;
  editor: EditorNews | null;
}

/** What KiCad's editor is doing. `selectionId` changes when the user selects something there. */
export interface EditorNews {
  isOpen: boolean;
  selectionId: number;
  target: Target | null;
  pose: Pose | null;
}

export interface Setup {
  loads: { text: string; isOwn: boolean }[];
  setAside: string[];
  heldBy: string;
  holes: { name: string; place: string; hasScrew: boolean }[];
  ways: { way: string; text: string; isUsed: boolean }[];
  isHeld: boolean;
  ambientC: number;
  coolingMode: string;
  parts: Record<string, Record<string, { typed: string; hint: string }>>;
  pileSize: number;
}

export interface ShownBoard {
  number: number;
  data: Parameters<import("page/viewer.js").Viewer["show"]>[0];
  whyNoVerdict: string;
  setup: Setup;
  staying: { parts: Record<string, string>; supports: string[] };
}

export interface Preview {
  trend: "better" | "worse" | "same";
  text: string;
  obstacle: string;
}

export interface LifeMap {
  title: string;
  box: [number, number, number, number];
  gains: (number | null)[][];
}

export type Target = NonNullable<import("page/viewer.js").Viewer["selected"]>;
export type Pose = Parameters<import("page/viewer.js").Viewer["setPose"]>[1];
