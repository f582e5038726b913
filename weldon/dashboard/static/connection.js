// The WebSocket to the dashboard, opened again whenever it closes.

const LONGEST_PAUSE_MS = 2000;

// Returns a function that sends an order, or pixels.
export function connect({ onUpdate, onClose }) {
  let socket;
  let pause = 0;

  function open() {
    const url = new URL("live", location.href);
    url.protocol = url.protocol.replace("http", "ws");
    socket = new WebSocket(url);
    socket.onmessage = ({ data }) => {
      pause = 0;
      onUpdate(JSON.parse(data));
    };
    socket.onclose = () => {
      onClose();
      pause = Math.min(2 * pause + 200, LONGEST_PAUSE_MS);
      setTimeout(open, pause);
    };
  }

  open();
  return (order) => {
    if (socket.readyState !== WebSocket.OPEN) return;
    socket.send(order instanceof Uint8Array ? order : JSON.stringify(order));
  };
}
