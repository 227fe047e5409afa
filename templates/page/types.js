// The data that the program gives the page. Numbers in bulk are little-endian bytes in base 64.

/**
 * @typedef {object} Snapshot
 * @property {string} title
 * @property {string} description
 * @property {string[]} scenario The settings that hold for this page only.
 * @property {Columns} values
 * @property {Columns} elements
 * @property {Requirement[]} requirements
 * @property {[row: number, why: Problem][]} explanations Why some values are unknown.
 * @property {Dependencies} dependencies
 * @property {StageData[]} stages
 * @property {Plot[]} plots
 * @property {Problem[]} unsimulated
 * @property {Sweep[]} sweeps
 * @property {Diagram[]} diagrams
 * @property {number} undrawn How many diagrams did not fit in the file.
 * @property {Run | null} run
 * @property {DescribedFile[]} files
 * @property {Drift | null} drift
 * @property {Problem[]} problems
 */

/**
 * A tree's rows, each before its children. Names, types, places, notes and facts are positions
 * in `texts`.
 * @typedef {object} Columns
 * @property {string[]} texts
 * @property {number[]} depths
 * @property {number[]} names
 * @property {string} kinds A letter for each row; see `KINDS`.
 * @property {number[]} types
 * @property {Plain[]} values
 * @property {number[]} places
 * @property {number[]} notes
 * @property {number[][]} facts Labels and their texts in turn.
 * @property {number[]} ids For the tree of elements, what diagrams call each.
 */

/** @typedef {number | string | boolean | null} Plain */

/**
 * @typedef {object} Problem
 * @property {string} severity
 * @property {string} message
 * @property {string | null} place
 * @property {[place: string, label: string][]} related
 * @property {string[]} hints
 */

/**
 * @typedef {object} Requirement
 * @property {string} path
 * @property {string} text
 * @property {string | null} place
 * @property {"pass" | "fail" | "unknown"} verdict
 * @property {string | null} margin
 * @property {number[]} inputs The rows that it reads.
 */

/** @typedef {[name: number, text: number, place: number]} Rule */
/** @typedef {[rules: Rule[], inputs: number[], outputs: number[]]} Step */
/** @typedef {[row: number, file: number, address: number, isWritten: boolean]} Binding */
/** @typedef {{ texts: string[], steps: Step[], bindings: Binding[] }} Dependencies */

/**
 * @typedef {object} StageData
 * @property {string} title
 * @property {Vector} up
 * @property {Vector | null} from
 * @property {{ positions: string, normals: string, indices: string, lines: string }[]} meshes
 * @property {Body[]} bodies
 * @property {Motion | null} motion
 */

/**
 * @typedef {object} Body
 * @property {string} name
 * @property {number | null} row
 * @property {number} mesh
 * @property {Vector} color
 * @property {number} transparency From 0 to 1.
 * @property {Affine} matrix
 * @property {number | null} mover
 */

/**
 * @typedef {object} Motion
 * @property {number} plot
 * @property {number[]} times
 * @property {Vector[]} centers
 * @property {string} poses For each time and mover, a shift of its centre and a quaternion.
 * @property {[mover: number | null, at: Vector][][]} springs
 */

/** @typedef {number[]} Vector Three coordinates. */
/** @typedef {number[]} Affine Three axes and an origin. */

/** @typedef {{ title: string, curves: { name: string, values: string }[] }} Panel */
/** @typedef {{ title: string, times: string, panels: Panel[] }} Plot */

/**
 * @typedef {object} Sweep
 * @property {string} title
 * @property {boolean} isCurrent
 * @property {string | null} svg
 * @property {string[]} headings
 * @property {string[][]} rows The first of its cases.
 * @property {number} cases
 */

/**
 * @typedef {object} Diagram
 * @property {string} kind
 * @property {string} group What people call its kind.
 * @property {string | null} focus
 * @property {string} title
 * @property {string | null} svg A live page asks for it when it is wanted.
 */

/**
 * @typedef {object} Run
 * @property {string} activity
 * @property {"finished" | "stopped" | "failed"} ending
 * @property {Firing[]} steps
 * @property {boolean} isCut Whether there were more.
 * @property {number[]} untaken The nodes and flows that no token came to.
 * @property {(string | null)[]} drawings
 */

/**
 * @typedef {object} Firing
 * @property {string} label
 * @property {number} depth
 * @property {string} detail
 * @property {number | null} seconds
 * @property {number | null} element
 * @property {number | null} drawing
 */

/**
 * @typedef {object} DescribedFile
 * @property {string} name
 * @property {string} role
 * @property {string} format
 * @property {[string, string][]} facts
 * @property {[string, number][]} counts
 * @property {string[]} outline
 */

/**
 * @typedef {object} Change
 * @property {string} path
 * @property {string} file
 * @property {string | null} address
 * @property {string} old
 * @property {string} new
 */

/**
 * @typedef {object} Drift
 * @property {Change[]} changes
 * @property {Change[]} writes
 * @property {string[]} files
 * @property {string[]} awaitingRun
 * @property {{ path: string, choices: [file: string, value: string][] }[]} disputes
 * @property {string[]} preferable
 * @property {boolean} canForce
 * @property {Problem[]} stops
 * @property {string} plan
 */

/**
 * What a person has typed and chosen, and not applied yet.
 * @typedef {object} Draft
 * @property {[path: string, value: string][]} edits
 * @property {Record<string, string>} choices For values in conflict, the file that is right.
 * @property {string[]} prefer
 * @property {boolean} force
 */

/**
 * One of the tabs in the middle of the page.
 * @typedef {object} View
 * @property {string} id
 * @property {string} title
 * @property {HTMLElement} element
 * @property {(data: Snapshot) => boolean} isOffered
 * @property {() => void} update Called when it is in sight and the model is new to it.
 */

export {};
