// The WebSocket to the dashboard, opened again whenever it closes.

const LONGEST_PAUSE_MS = 2000;

export class Connection {
  // The orders that the dashboard has not answered yet. Until it has, its settings are out of date.
  unanswered = 0;
  #socket;
  #pause = 0;

  constructor({ onUpdate, onClose }) {
    Object.assign(this, { onUpdate, onClose });
    this.#open();
  }

  // Sends an order, or pixels, and says whether it could.
  send(order) {
    if (this.#socket.readyState !== WebSocket.OPEN) return false;
    this.#socket.send(order instanceof Uint8Array ? order : JSON.stringify(order));
    this.unanswered++;
    return true;
  }

  #open() {
    const url = new URL("live", location.href);
    url.protocol = url.protocol.replace("http", "ws");
    this.#socket = new WebSocket(url);
    this.#socket.onmessage = ({ data }) => {
      const update = JSON.parse(data);
      this.#pause = 0;
      if (update.answer) this.unanswered--;
      this.onUpdate(update);
    };
    this.#socket.onclose = () => {
      this.unanswered = 0;
      this.onClose();
      this.#pause = Math.min(2 * this.#pause + 200, LONGEST_PAUSE_MS);
      setTimeout(() => this.#open(), this.#pause);
    };
  }
}
