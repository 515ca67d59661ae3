/** These are C0, DEL, C1, the line and paragraph separators, and the marks that change the direction of text. */
const CONTROLS = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const SHORT_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** The result stays on one line and cannot drive a terminal. The escapes are JSON's, so compact JSON keeps its meaning. */
export function escapeControls(text: string): string {
  return text.replace(
    CONTROLS,
    (control) => SHORT_ESCAPES[control] ?? `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
